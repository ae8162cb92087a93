"""The first stage: text, as people, spreadsheets and programs write it, to blocks of cells."""
