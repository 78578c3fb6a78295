"""What users pass, checked once: numbers, batches, labels, networks and the model."""
