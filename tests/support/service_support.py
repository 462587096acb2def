"""A gateway in a process of its own, and a broker for it."""

import json
import re
import shutil
import subprocess
import threading
import urllib.request

from block_support import PATIENCE, wait_until
from command_support import COMMAND
from testbed_support import free_address

RATE = ["--sample-rate", "400k"]


class Gateway(subprocess.Popen):
    """`lines` and `said` grow as it runs, unless `reads` is False."""

    def __init__(self, *words, span=0, reads=True, **options):
        flags = [] if span is None else [*RATE, "--max-offset", span, "--threads", 1]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        super().__init__([*COMMAND, "gateway", *map(str, [*flags, *words])], **pipes, **options)
        self.lines, self.said = [], ""
        jobs = [self._read_errors, self._read_lines][: 1 + reads]
        self._readers = [threading.Thread(target=job, daemon=True) for job in jobs]
        for reader in self._readers:
            reader.start()

    def __exit__(self, *error):
        self.kill()
        self.status()
        super().__exit__(*error)

    def feed(self, samples):
        self.stdin.write(samples.tobytes())
        self.stdin.flush()

    def wait_for(self, pattern):
        wait_until(lambda: re.search(pattern, self.said) or not self._readers[0].is_alive())
        found = re.search(pattern, self.said)
        assert found, self.said
        return found

    def status(self):
        self.wait(PATIENCE)
        for reader in self._readers:
            reader.join()
        return self.returncode

    @property
    def url(self):
        return self.wait_for(r"page is at (\S+)\n")[1]

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self.url + path, timeout=PATIENCE) as answer:
            return answer.read().decode()

    def metric(self, name):
        return float(re.search(rf"(?m)^{re.escape(name)} (\S+)", self.get("metrics"))[1])

    def _read_lines(self):
        for line in self.stdout:
            self.lines.append(json.loads(line))

    def _read_errors(self):
        for line in self.stderr:
            self.said += line.decode()


class Broker:
    """A mosquitto on 127.0.0.1, which keeps a subscriber's messages for it, also over a restart."""

    def __init__(self, folder, settings="allow_anonymous true", client=()):
        self.port = free_address().rpartition(":")[2]
        self._config, self._log = folder / "broker.conf", folder / "broker.log"
        self._client = [*map(str, client)]
        self._config.write_text(
            f"user root\npersistence true\npersistence_location {folder}/\nmax_queued_messages 0\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )

    def __enter__(self):
        self.start()
        subprocess.run([*self.subscriber(), "-E"], check=True, timeout=PATIENCE)
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        command = [shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", self._config]
        with open(self._log, "w") as log:
            self._server = subprocess.Popen(command, stderr=log)
        wait_until(lambda: " running" in self._log.read_text() or self._server.poll() is not None)
        assert self._server.poll() is None, self._log.read_text()

    def stop(self):
        self._server.terminate()
        self._server.wait(PATIENCE)

    def subscriber(self):
        words = f"mosquitto_sub -h 127.0.0.1 -p {self.port} -t site/a -q 1 -c -i test"
        return [*words.split(), *self._client]

    def received(self, count):
        command = [*self.subscriber(), "-C", str(count)]
        return list(
            map(json.loads, subprocess.check_output(command, timeout=PATIENCE).splitlines())
        )
