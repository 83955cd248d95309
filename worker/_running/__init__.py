"""A worker: takes jobs from Celery, and has a child process solve them."""
