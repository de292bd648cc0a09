"""One writer per output. No other package writes results, and this one computes no risk."""
