"""Following a synchronous burst's clock, phase and gain through its known symbols."""
