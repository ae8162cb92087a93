"""A file for each command. Each loads what it needs only when it runs, so that --help is instant."""
