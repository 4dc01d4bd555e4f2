"""A drawing as one HTML page, with nothing to fetch. Its script zooms, and shows the properties of what is clicked."""

from lscr_neo4j.results.pictures.dot import Heading, xml_text
from lscr_neo4j.results.pictures.styles import GREY, INK, Entry

_STYLE = """
html, body { margin: 0; height: 100%; }
.lscr-picture { box-sizing: border-box; height: 100vh; display: flex; flex-direction: column; }
.lscr-drawing { flex: 1; min-height: 0; }
.lscr-drawing svg { width: 100% !important; height: 100% !important;
  cursor: grab; touch-action: none; user-select: none; }
.lscr-node, .lscr-relationship { cursor: pointer; }
nav { position: fixed; right: 12px; bottom: 12px; }
nav button { font: 15px sans-serif; min-width: 34px; height: 30px; }
aside { position: fixed; left: 12px; bottom: 12px; max-width: 60vw; max-height: 40vh; overflow: auto;
  padding: 8px 12px; font: 13px/1.5 monospace; white-space: pre-wrap; overflow-wrap: anywhere;
  background: #fff; border: 1px solid #79818c; }
@media print { nav, aside { display: none; } * { print-color-adjust: exact; } }
"""
_SCRIPT = """
const svg = document.querySelector('svg'), details = document.querySelector('aside');
const whole = svg.getAttribute('viewBox');
const view = () => svg.viewBox.baseVal, fit = () => svg.setAttribute('viewBox', whole);
const pointAt = event => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
function zoom(by, at = {x: view().x + view().width / 2, y: view().y + view().height / 2}) {
  const {x, y, width, height} = view();
  svg.setAttribute('viewBox', [at.x - (at.x - x) / by, at.y - (at.y - y) / by, width / by, height / by].join(' '));
}
let held = null;
svg.addEventListener('wheel', event => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, pointAt(event));
}, {passive: false});
svg.onpointerdown = event => held = pointAt(event);
window.onpointerup = () => held = null;
svg.onpointermove = event => {
  if (!held) return;
  const now = pointAt(event), {x, y, width, height} = view();
  svg.setAttribute('viewBox', [x + held.x - now.x, y + held.y - now.y, width, height].join(' '));
};
svg.onclick = event => {
  const shape = event.target.closest('.lscr-node, .lscr-relationship');
  details.hidden = !shape;
  details.textContent = shape ? shape.querySelector('title').textContent : '';
};
const [closer, further, fitted] = document.querySelectorAll('nav button');
closer.onclick = () => zoom(1.4);
further.onclick = () => zoom(1 / 1.4);
fitted.onclick = window.onbeforeprint = fit;
"""
_CONTROLS = (
    '<nav><button aria-label="Zoom in">+</button> <button aria-label="Zoom out">&minus;</button> '
    "<button>Fit</button></nav><aside hidden></aside>"
)


def body_of(heading: Heading, svg: str | None) -> str:
    """What a notebook shows. It has no script and no style sheet, which would reach the rest of the notebook."""
    parts = [
        f'<div style="font-size: 18px; font-weight: 600">{xml_text(heading.title)}</div>',
        *(f'<div style="color: {GREY}">{xml_text(note)}</div>' for note in heading.notes),
    ]
    if svg:
        fitted = svg.replace("<svg ", '<svg role="img" style="max-width: 100%; height: auto" ', 1)
        parts.append(f'<div style="margin: 6px 0">{"".join(map(_entry, heading.legend))}</div>')
        parts.append(f'<div class="lscr-drawing">{fitted}</div>')
    style = f"font: 13px/1.4 Arial, sans-serif; color: {INK}; background: #fff; padding: 12px; overflow-wrap: anywhere"
    return f'<div class="lscr-picture" style="{style}">{"".join(parts)}</div>'


def page_of(title: str, body: str, *, is_upright: bool, has_drawing: bool) -> str:
    paper = f"@page {{ size: {'portrait' if is_upright else 'landscape'}; margin: 8mm; }}"
    head = f'<meta charset="utf-8"><title>{xml_text(title)}</title><style>{_STYLE}{paper}</style>'
    script = f"{_CONTROLS}<script>{_SCRIPT}</script>" if has_drawing else ""
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{body}{script}</body></html>\n'


def _entry(entry: Entry) -> str:
    colour, width, style = entry.border
    border = f"{4 if style == 'double' else width * 0.8:.1f}px {style} {colour}"
    look = f"display: inline-block; margin: 2px 6px 2px 0; padding: 0 7px; border-radius: 6px; border: {border}"
    return f'<span style="{look}; background: {entry.fill}">{xml_text(entry.text)}</span>'
