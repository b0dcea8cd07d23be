"""What one more circuit would cost on the live network."""
