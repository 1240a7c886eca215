"""A table of 1,000 rows and five columns from a list of dicts, in five engines and in one run."""

import gc
import html
import inspect
import statistics
import time
from collections.abc import Callable

import django
import jinja2
import minijinja
from django.conf import settings
from django.template import Context, Engine
from htld.hypertag import HyperHTML

COLUMNS = ["id", "name", "origin", "price", "note"]
ROWS = [
    {"id": n, "name": f"Tea no. {n}", "origin": "Assam", "price": n * 7 % 500, "note": f"Mint & <{n}> leaves"}
    for n in range(1000)
]
ROUNDS = 11
SECONDS_A_TURN = 0.1

Render = Callable[[], str]


def engines() -> dict[str, Render]:
    def with_braces(cell: str) -> str:
        cells = "".join("<td>{{ " + cell.format(column) + " }}</td>" for column in COLUMNS)
        return "<table>{% for row in rows %}<tr>" + cells + "</tr>{% endfor %}</table>"

    script = "context $rows\ntable\n  for row in rows\n    tr\n"
    script += "".join(f"      td | $row['{column}']\n" for column in COLUMNS)
    settings.configure(USE_I18N=False)
    django.setup()
    # The original's parser needs a function that Python 3.11 has dropped.
    vars(inspect)["getargspec"] = inspect.getfullargspec
    import hypertag

    # Each engine has its quickest way to read a key, and has compiled its template if it can.
    ours, original = HyperHTML(), hypertag.HyperHTML()
    mini = minijinja.Environment(templates={"table.html": with_braces("row.{}")})
    jinja = jinja2.Environment(autoescape=True).from_string(with_braces("row['{}']"))
    own = Engine().from_string(with_braces("row.{}"))
    return {
        "htld": lambda: ours.render(script, rows=ROWS),
        "minijinja": lambda: mini.render_template("table.html", rows=ROWS),
        "Jinja2": lambda: jinja.render(rows=ROWS),
        "Django": lambda: own.render(Context({"rows": ROWS}, use_l10n=False)),
        "the original": lambda: str(original.render(script, rows=ROWS)),
    }


def seconds_per_render(render: Render) -> float:
    """Processor time, which other programs on the machine disturb least."""
    start, count = time.thread_time(), 0
    while (elapsed := time.thread_time() - start) < SECONDS_A_TURN:
        render()
        count += 1
    return elapsed / count


def main() -> None:
    renders = engines()
    wanted = "".join(f"<td>{html.escape(str(row[column]))}</td>" for row in ROWS for column in COLUMNS)
    for name, render in renders.items():
        cells = "".join(f"<td>{cell.partition('</td>')[0]}</td>" for cell in render().split("<td>")[1:])
        if cells != wanted:
            raise SystemExit(f"{name} gives another table")
    # The engines take turns, so that a busy moment of the machine slows them all.
    rounds = []
    for _ in range(ROUNDS):
        times = {}
        for name, render in renders.items():
            # The garbage of one engine must not be collected in the turn of the next.
            gc.collect()
            render()
            times[name] = seconds_per_render(render)
        rounds.append(times)
    print(f"{'engine':14}{'ms':>10}{'against minijinja':>20}")
    for name in renders:
        seconds = statistics.median(times[name] for times in rounds)
        ratio = statistics.median(times[name] / times["minijinja"] for times in rounds)
        print(f"{name:14}{seconds * 1000:10.3f}{ratio:20.2f}")


if __name__ == "__main__":
    main()
