"""Write a new plant file, or change one."""
