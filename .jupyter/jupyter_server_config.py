"""JupyterLab's settings under `make lab`.

The server starts at the top of the repository. Only from there can it follow a link to docs/, and
find jupytext's settings in pyproject.toml.
"""

import warnings

WIDGET = "application/vnd.jupyter.widget-view+json"


def tidy(model, **_):
    """Leave a notebook as `make notebooks` does, so that a save alters only what was edited."""
    if model["type"] != "notebook" or not model.get("content"):
        return
    metadata = model["content"]["metadata"]
    if metadata.get("kernelspec", {}).get("name") == "python3":
        metadata["kernelspec"]["display_name"] = "Python 3"
        metadata["language_info"] = {"name": "python"}  # and not this machine's version
    for setting in ("cell_metadata_filter", "notebook_metadata_filter"):  # pyproject.toml has them
        metadata.get("jupytext", {}).pop(setting, None)
    # Controls die with their kernel. Without them, an explorer says to run the cells.
    for cell in model["content"]["cells"]:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)


settings = get_config()  # noqa: F821 (Jupyter provides it)
settings.ContentsManager.pre_save_hook = tidy
# The server and the lab each read this file, and the second would warn of the first.
warnings.filterwarnings("ignore", "Overriding existing pre_save_hook")
settings.LabApp.default_url = "/lab/tree/notebooks/index.md"
