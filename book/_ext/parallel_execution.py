"""Run the notebooks side by side, since MyST-NB runs them one after another.

The results reach MyST-NB through its cache. That cache would not notice a change in
isacbook/, so every build empties it first. A notebook that fails is not cached:
MyST-NB then runs it again, and reports the error in its usual way.
"""

from jupyter_cache import get_cache
from jupyter_cache.executors import load_executor
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

SLOWEST = "book/scorecard"  # started first, so that it does not finish alone


def execute(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    config = env.mystnb_config
    if config.execution_mode != "cache":
        return
    cache = get_cache(config.execution_cache_path)
    cache.clear_cache()
    for page in sorted(pages, key=lambda page: page != SLOWEST):
        if (path := str(env.doc2path(page))).endswith(".ipynb"):
            cache.add_nb_to_project(path)
    executor = load_executor("local-parallel", cache)
    executor.run_and_cache(timeout=config.execution_timeout)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-before-read-docs", execute)
    return {"parallel_read_safe": True}
