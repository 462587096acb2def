"""Receives a beacon and many devices, each with its own gain and phase. Any radio will do.

python base_station.py soapy:driver=rtlsdr --frequency 915e6
python base_station.py uhd:type=b200 --frequency 915e6 --antennas 2
python base_station.py testbed.cf32
"""

import receive
import running

if __name__ == "__main__":
    running.exit_after(lambda: receive.main(channel="fading", about=__doc__))
