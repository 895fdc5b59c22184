"""What is subtracted from f, to cancel the error of its sets."""
