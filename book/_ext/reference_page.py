"""Keep two kinds of noise off the package's reference page."""

from sphinx.application import Sphinx

import isacbook as ib


def shorten(app: Sphinx, *described: str | None) -> tuple[str, str | None] | None:
    """Name the paper's scenario where it is a default, in place of spelling it out."""
    *_, signature, returned = described
    if signature is None:
        return None
    paper = ib.Scenario()
    signature = signature.replace(repr(paper), "Scenario()")
    return signature.replace(repr(paper.bands), "Scenario().bands"), returned


def skip_tuple_field(
    app: Sphinx, kind: str, name: str, member: object, *_: object
) -> bool | None:
    return (member.__doc__ or "").startswith("Alias for field number") or None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-signature", shorten)
    app.connect("autodoc-skip-member", skip_tuple_field)
    return {"parallel_read_safe": True}
