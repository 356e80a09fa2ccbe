"""What the user says about the files: the job, or the flags that stand for one."""
