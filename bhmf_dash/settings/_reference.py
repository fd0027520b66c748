"""Writes docs/settings.md from the declarations."""

import json
import re
from typing import Any

from bhmf_dash.settings._assign import describe
from bhmf_dash.settings._flags import FLAGS, READING_FLAGS
from bhmf_dash.settings._schema import ONLY_FOR, RunSettings, setting_names
from bhmf_dash.settings._toml import FORMAT_VERSION

_INTRODUCTION = f"""\
<!-- Generated: python -m bhmf_dash.settings._reference > docs/settings.md -->
# Settings

`bhmf-dash fit --settings FILE.toml` reads these, and every fit writes its own to `settings.toml`.
What a file leaves out comes from the preset that its `source` names, or else from the defaults
below. `"none"` unsets a value. A relative path starts at the settings file's folder.
`--set KEY=VALUE` reaches those that have no flag, as in `--set mgii.wavelength=3000`.
Under "values", *whole* means a whole number, and *two* means two numbers, the lower first.

```toml
format_version = {FORMAT_VERSION}

[data]
path = "quasars.csv"

[catalog]
where = ["UNIFORM_TARGET == 1"]
columns = {{ z = ["Z_HW", "REDSHIFT"] }}

[survey]
area = 1622
band = "i"
faint_mag = 19.1
faint_steps = [[3.0, 1.1]]  # 20.2 above z = 3

[mgii]
wavelength = 3000
```
"""


def reference() -> str:
    """The whole page, in Markdown."""
    settings = RunSettings()
    lines = [_INTRODUCTION]
    for title in settings.all_sections():
        if title not in settings.lines:
            lines += _table(settings, [title])
    lines += _table(settings, list(settings.lines))
    return "\n".join(lines)


def _table(settings: RunSettings, titles: list[str]) -> list[str]:
    """The lines of one table, for sections that have the same settings but their own defaults."""
    flags = {key: f"`{flag}`" for flag, (key, _) in FLAGS.items()}
    flags |= {key: f"`{flag}`" for flag, key in READING_FLAGS.items()}
    lines = ["## " + ", ".join(f"`[{title}]`" for title in titles), ""]
    if titles[0] in ONLY_FOR:
        lines += [f"For the source `{ONLY_FOR[titles[0]]}` only.", ""]
    lines += ["| name and flag | default | values | meaning |", "| --- " * 4 + "|"]
    for name in setting_names(settings.all_sections()[titles[0]]):
        key = f"{titles[0]}.{name}"
        values = [settings[f"{title}.{name}"] for title in titles]
        texts = [json.dumps(value).replace("null", "none") for value in values]
        default = "; ".join(texts) if len(set(texts)) > 1 else texts[0]
        declared = settings.declaration(key)
        names = f"`{name}`<br>{flags[key]}" if key in flags else f"`{name}`"
        cells = (names, default, _values(declared), declared.doc)
        lines.append(f"| {' | '.join(cells)} |")
    return [*lines, ""]


def _values(declaration: Any) -> str:
    """What a setting accepts, without the words that every row would repeat."""
    text = describe(declaration).removesuffix(", the lower first")
    text = re.sub(r"^(a number from|one of) ", "", text)
    return re.sub(r"^(?:a (whole) number|(two) numbers) from", r"\1\2,", text)


if __name__ == "__main__":
    print(reference(), end="")
