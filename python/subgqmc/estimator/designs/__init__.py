"""Where the replicates come from: point sets, thinned rows, or simulated populations."""
