"""The XBee coordinator: its serial port, API frames, AT commands and settings."""
