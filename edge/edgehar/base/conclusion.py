"""What every report begins with: the finding, what to do next, and the warnings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template

from edgehar.base.labels import printable
from edgehar.base.notices import warnings_so_far


@dataclass(frozen=True)
class Conclusion:
    """Plain sentences, with commands and flags between backticks."""

    finding: str
    steps: Sequence[str]  # the most useful first

    def html(self) -> str:
        template = Path(__file__).with_name("conclusion.html").read_text("utf-8")
        return Template(template).substitute(
            finding=_marked(self.finding),
            steps="".join(f"<li>{_marked(step)}</li>" for step in self.steps),
            warnings="".join(f"<li>Warning: {_marked(each)}</li>" for each in warnings_so_far()),
        )


def _marked(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(printable(text)))
