"""The page in the browser: a server that holds the job, and a worker process that runs it and draws the screens."""
