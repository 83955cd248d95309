"""Job records, blobs, the Celery task and supervision. Nothing here is a Python interface."""
