"""Recording the serial line for support, and playing such a recording back."""
