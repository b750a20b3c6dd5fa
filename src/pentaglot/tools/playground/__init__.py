"""The playground: a page on loopback, whose programs each run in a limited child process."""
