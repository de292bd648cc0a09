"""One writer per output. The only room that writes results; it computes no risk."""
