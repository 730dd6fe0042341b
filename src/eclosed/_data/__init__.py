"""The caller's data on its way in and out: arrays, names, labels, containers and times."""
