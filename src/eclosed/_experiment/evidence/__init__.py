"""The second step: from scores to e-processes, and the guards that hold them back."""
