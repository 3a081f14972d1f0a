"""Two ways to draw an explorer: live with Bokeh, and as a still with Matplotlib."""

import json
from pathlib import Path

import matplotlib as mpl
import numpy as np
from bokeh import embed, layouts, models, plotting
from matplotlib.figure import Figure

from isacbook.plotting import use_style

from .model import Explorer, Panel

# All that runs in the browser: find the sliders' row of each table, and show it.
LOOK_UP = """
const at = sliders.map((slider) => slider.categories.indexOf(slider.value));
function row({ shape, values }) {
  const index = at.reduce((sum, i, axis) => sum * shape[axis] + (i % shape[axis]), 0);
  const length = shape[at.length];
  return values.slice(index * length, (index + 1) * length);
}
for (const [source, x, y] of series) source.data = { x: row(x), y: row(y) };
readout.text = row(sentences)[0];
"""


def live(explorer: Explorer) -> str:
    """The explorer as JSON for ``Bokeh.embed.embed_item``."""

    def packed(table: np.ndarray) -> dict[str, object]:
        flat = table.ravel()
        values = flat.tolist() if flat.dtype == object else flat.astype(np.float32)
        return {"shape": explorer.padded(table).shape, "values": values}

    plots, series = [], []
    for panel in explorer.panels:
        plot, sources = _live_panel(explorer, panel)
        plots.append(plot)
        series += [(a, packed(s.x), packed(s.y)) for a, s in zip(sources, panel.series)]
    sliders = [
        models.CategoricalSlider(
            title=slider.title,
            categories=slider.labels,
            value=slider.labels[slider.start],
            sizing_mode="stretch_width",
            margin=(4, 14),
        )
        for slider in explorer.sliders
    ]
    readout = models.Div(
        text=explorer.at_start(explorer.readout)[0],
        sizing_mode="stretch_width",
        margin=(8, 14),
        css_classes=["readout"],
    )
    tables = {"series": series, "sentences": packed(explorer.readout)}
    look_up = models.CustomJS(
        args={"sliders": sliders, "readout": readout, **tables}, code=LOOK_UP
    )
    for slider in sliders:
        slider.js_on_change("value", look_up)
    # The panels stand side by side where there is room, and stack on a phone.
    panels = layouts.row(
        plots, sizing_mode="stretch_width", styles={"flex-wrap": "wrap"}
    )
    whole = layouts.column(*sliders, readout, panels, sizing_mode="stretch_width")
    return json.dumps(embed.json_item(whole), separators=(",", ":"))


def _live_panel(
    explorer: Explorer, panel: Panel
) -> tuple[models.Plot, list[models.ColumnDataSource]]:
    plot = plotting.figure(
        x_axis_label=panel.x_label,
        y_axis_label=panel.y_label,
        x_range=panel.x_range,
        y_range=panel.y_range,
        x_axis_type=panel.x_scale,
        y_axis_type=panel.y_scale,
        height=250,
        min_width=290,
        min_border_top=36,
        min_border_right=14,
        sizing_mode="stretch_width",
        tools="",  # a finger on a plot must still scroll the page
        toolbar_location=None,
    )
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.minor_tick_line_color = None
    if panel.x_ticks:
        plot.xaxis.ticker = list(range(len(panel.x_ticks)))
        plot.xaxis.major_label_overrides = dict(enumerate(panel.x_ticks))
    sources, entries = [], []
    for s in panel.series:
        source = models.ColumnDataSource(
            {"x": explorer.at_start(s.x), "y": explorer.at_start(s.y)}
        )
        style = {"source": source, "color": s.colour}
        if s.mark == "bar":
            glyph = plot.vbar(x="x", top="y", width=0.7, **style)
        elif s.mark == "dot":
            glyph = plot.scatter("x", "y", size=9, **style)
        else:
            glyph = plot.line("x", "y", line_width=2, line_dash=s.mark, **style)
        sources.append(source)
        if s.label:
            entries.append((s.label, [glyph]))
    if entries:
        legend = models.Legend(
            items=entries,
            orientation="horizontal",
            location="right",
            border_line_color=None,
            label_text_font_size="11px",
            glyph_width=14,
            label_standoff=3,
            spacing=6,
            padding=0,
            margin=2,
        )
        plot.add_layout(legend, "above")
    return plot, sources


def still(explorer: Explorer, path: Path) -> None:
    """Save the explorer as it first appears, with its settings and its readout."""
    with mpl.rc_context():
        use_style()
        figure = Figure(figsize=(6.8, 3.4))
        for axes, panel in zip(
            figure.subplots(1, len(explorer.panels)), explorer.panels
        ):
            for s in panel.series:
                x, y = explorer.at_start(s.x), explorer.at_start(s.y)
                if s.mark == "bar":
                    axes.bar(x, y, 0.7, color=s.colour)
                else:
                    mark = (
                        {"marker": "o", "ls": ""} if s.mark == "dot" else {"ls": s.mark}
                    )
                    axes.plot(x, y, color=s.colour, label=s.label, **mark)
            axes.set(xlabel=panel.x_label, xscale=panel.x_scale, xlim=panel.x_range)
            axes.set(ylabel=panel.y_label, yscale=panel.y_scale, ylim=panel.y_range)
            if panel.x_ticks:
                axes.set_xticks(range(len(panel.x_ticks)), panel.x_ticks)
            if any(s.label for s in panel.series):
                above = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3}
                axes.legend(**above, handlelength=1.2, columnspacing=0.8, borderpad=0)
        settings = "; ".join(
            f"{s.title}: {s.labels[s.start]}" for s in explorer.sliders
        )
        readout = explorer.at_start(explorer.readout)[0]
        figure.suptitle(f"{settings}\n{readout}", fontsize="small")
        figure.savefig(path)
