"""Where samples come from: files, ports, radios and chips."""
