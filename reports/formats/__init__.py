"""What a document is made of, and how it is written in each format."""
