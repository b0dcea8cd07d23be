"""What a sale promises, and how later designs keep that until the circuit is commissioned."""
