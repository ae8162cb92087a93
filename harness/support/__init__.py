"""What every part of the harness uses: files, progress, and how results print."""
