"""The look of the page: on a wide screen, on a phone and on A4."""

STYLE = """
:root { color-scheme: light }
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 1160px; padding: 24px 16px 48px; color: #222; background: #fff;
  font: 16px/1.45 system-ui, "Segoe UI", Roboto, Helvetica, Arial, sans-serif; overflow-wrap: break-word }
h1 { margin: 0; font-size: 1.8rem; line-height: 1.2 }
h2 { margin: 2.2rem 0 1rem; padding-bottom: .3rem; border-bottom: 1px solid #d5d8dc; font-size: 1.3rem }
h3 { margin: 1.4rem 0 .4rem; font-size: 1rem; font-weight: 600 }
p, ul, ol { max-width: 52rem; margin: .5rem 0 }
ul, ol { padding-left: 1.3rem }
li { margin: .25rem 0 }
a { color: #0072b2 }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1.2rem; margin: .6rem 0 1.2rem }
.quiet, figcaption span, footer { color: #59606a }
.findings { margin-bottom: 1.2rem; font-size: 1.08rem }
.findings p { margin: .7rem 0 }
.findings p:first-child { font-weight: 600 }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(160px, 1fr)); gap: 10px; margin: 0 }
.cards div { padding: 12px; border-radius: 6px; background: #eef4f9 }
.cards dt { min-height: 2.5em; color: #454c56; font-size: .85rem; line-height: 1.25 }
.cards dd { margin: .3rem 0 0; font-size: 1.4rem; font-weight: 600; line-height: 1.25 }
.cards small { display: inline-block; color: #454c56; font-size: .85rem; font-weight: 400 }
.cards small.range { display: block }
.box { margin: 12px 0; padding: 2px 12px; border-left: 4px solid #8a8f98; background: #f6f7f8 }
.box.good { border-color: #009e73 }
.box.caution { border-color: #d55e00; background: #fdf3ea }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 420px), 1fr));
  gap: 28px 36px }
figure { margin: 0; min-width: 0; break-inside: avoid }
figure.wide { grid-column: 1 / -1 }
figcaption { max-width: 52rem; margin-bottom: .4rem }
figcaption span { display: block; font-size: .9rem }
img { display: block; width: 100%; height: auto; margin: 0 auto }
.scroll { overflow-x: auto }
figure > input, figure > label { display: none }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; border-bottom: 1px solid #e3e5e8; text-align: left; vertical-align: top }
thead th { border-color: #8a8f98; vertical-align: bottom }
tbody th { font-weight: 500 }
tr > :first-child { position: sticky; left: 0; max-width: 45vw; padding-left: 0; background: #fff }
.number { text-align: right }
td.number { white-space: nowrap }
.scroll + .scroll { margin-top: 1rem }
.choice { font-size: 1rem }
.choice td.number { white-space: normal }
td small { display: block; color: #59606a }
.folded > label { margin-left: .4rem; color: #0072b2; font-size: .9rem; cursor: pointer }
.folded > input:not(:checked) ~ * tr.more, .folded > input:not(:checked) ~ .more,
.folded > input:checked ~ .fewer { display: none }
.block .quiet { font-size: .9rem }
td.long { min-width: 16rem }
footer { margin-top: 3rem; font-size: .85rem }
@media screen and (max-width: 600px) {
  h1 { font-size: 1.45rem }
  figure > input, figure > label { display: inline-block; margin: 0 .4rem .6rem 0; color: #0072b2 }
  figure > input:checked ~ .scroll img { width: var(--legible) }
  tbody th { min-width: 6rem }
  td.number.spread { white-space: normal }
  .findings { font-size: 1rem }
  table, .choice { font-size: .8rem }
  th, td { padding: .3rem .35rem }
}
@page { size: A4; margin: 16mm 15mm }
@media print {
  html { font-size: 10pt }
  body { max-width: none; padding: 0; font-size: 1rem; print-color-adjust: exact }
  nav, .folded > input, .folded > label { display: none }
  a { color: inherit; text-decoration: none }
  p, ul, ol, figcaption { max-width: none }
  h2 { margin-top: 1.4rem }
  h2, h3, h3 + p { break-after: avoid }
  .block, .box, .cards, .choice, tr { break-inside: avoid }
  .cards { grid-template-columns: repeat(auto-fit, minmax(26mm, 1fr)); gap: 2mm }
  .cards div { padding: 2mm }
  .plots { display: block }
  figure { margin-bottom: 4mm }
  .plots:not(.main) figure:not(.wide) { display: inline-block; width: 49%; padding-right: 3mm;
    vertical-align: top }
  .main figure:not(.wide) img { width: 110mm }
  img { max-height: 150mm; object-fit: contain }
  .scroll { overflow: visible }
  table { max-width: 100%; font-size: 8pt }
  .choice { width: 100%; font-size: 9pt }
  .choice th, .choice td { padding-block: .12rem }
  .findings { font-size: 1rem }
  .designs thead th { overflow-wrap: anywhere }
  .designs tbody th { min-width: 45mm }
  footer { margin-top: .5rem; break-before: avoid }
  .data { font-size: 7pt }
  th, td { padding: .2rem .35rem }
  td.number.spread { white-space: normal }
  td.long { min-width: 0 }
  tr > :first-child { position: static; max-width: none; overflow-wrap: break-word }
}
"""
