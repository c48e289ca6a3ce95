"""How a simulated device reaches its host: a pseudo-terminal, or a private BlueZ."""
