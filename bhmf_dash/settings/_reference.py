"""Writes docs/settings.md from the declarations."""

import json

from bhmf_dash.settings._assign import describe
from bhmf_dash.settings._flags import FLAGS, READING_FLAGS
from bhmf_dash.settings._schema import ONLY_FOR, RunSettings
from bhmf_dash.settings._toml import FORMAT_VERSION

_INTRODUCTION = f"""\
<!-- Generated: python -m bhmf_dash.settings._reference > docs/settings.md -->
# Settings

`bhmf-dash fit --settings FILE.toml` reads these, and every fit writes its own to `settings.toml`.
What a file leaves out comes from the preset that its `source` names, or else from the defaults
below. `"none"` unsets a value. A relative path starts at the settings file's folder.
`--set KEY=VALUE` reaches those that have no flag, as in `--set mgii.wavelength=3000`.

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
    settings, flags = RunSettings(), {key: f"`{flag}`" for flag, (key, _) in FLAGS.items()}
    flags |= {key: f"`{flag}`" for flag, key in READING_FLAGS.items()}
    tables = {title: section.param.values() for title, section in settings.all_sections().items()}
    lines = [_INTRODUCTION]
    groups = [[title] for title in tables if title not in settings.lines] + [list(settings.lines)]
    for titles in groups:
        lines += ["## " + ", ".join(f"`[{title}]`" for title in titles), ""]
        if source := ONLY_FOR.get(titles[0]):
            lines += [f"For the source `{source}` only.", ""]
        lines += ["| name | flag | default | values | meaning |", "| --- " * 5 + "|"]
        for name in (name for name in settings.all_sections()[titles[0]].param if name != "name"):
            key = f"{titles[0]}.{name}"
            values = [json.dumps(tables[title][name]).replace("null", "none") for title in titles]
            default = "; ".join(values if len(set(values)) > 1 else values[:1])
            declared = settings.declaration(key)
            cells = (f"`{name}`", flags.get(key, ""), default, describe(declared), declared.doc)
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference(), end="")
