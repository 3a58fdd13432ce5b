"""The data that the project uses: tables printed in the papers, and third-party collections."""
