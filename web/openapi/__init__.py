"""The OpenAPI description of the HTTP API. Start at `operations.py`."""
