"""What each screen shows. They run in the worker, whose folder holds the job and its files."""
