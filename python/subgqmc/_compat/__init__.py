"""What exists only so that the programs and pickles of earlier releases keep working."""
