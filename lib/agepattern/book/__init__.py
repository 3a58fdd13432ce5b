"""The book: its notebooks are run (`running`), made into sources for Sphinx (`pages`) and built
into a site (`building`), or copied out for a class (`handout`)."""

from .building import build_book
from .contents import notebook_names, replication_table, stored

__all__ = ["build_book", "notebook_names", "replication_table", "stored"]
