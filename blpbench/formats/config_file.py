"""Config files: a solver's YAML, an experiment, a search space."""

from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from blpbench.errors import FileError
from blpbench.formats.text import read_text
from blpbench.formats.yaml_tree import parse_tree

MAX_CONFIG_BYTES = 2_000_000


def read_config(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_CONFIG_BYTES).expandtabs(2)
    tree = parse_tree(text, path)  # for its limits and its messages
    if tree.kind != "map":
        raise FileError(path, tree.line, "a config is a list of 'key: value' lines")
    try:
        config = OmegaConf.to_container(OmegaConf.create(text))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise FileError(path, line, str(error.problem)) from None
    except (OmegaConfBaseException, ValueError) as error:
        raise FileError(path, None, str(error).splitlines()[0]) from None
    assert isinstance(config, dict)
    return {str(key): value for key, value in config.items()}
