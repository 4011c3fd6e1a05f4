#let report = json(bytes(sys.inputs.report))
#let quiet(words) = text(size: 8.5pt, fill: luma(80), words)
#let rail = 0.6pt + luma(110)
#let diagram-row(node) = block(spacing: 0pt, breakable: false, pad(left: 4mm, grid(
  columns: (..node.rails.map(_ => 7mm), auto),
  ..node.rails.enumerate().map(((level, runs-on)) => grid.cell(
    stroke: if runs-on { (left: rail) },
    if level + 1 == node.rails.len() { rect(width: 4mm, height: 13pt, stroke: (left: rail, bottom: rail)) },
  )),
  pad(left: -3mm, top: 4pt, rect(
    inset: 5pt, radius: 2pt, fill: if node.strong { luma(242) }, stroke: if node.strong { 1.2pt } else { rail },
    [#text(size: 9pt, strong(node.title)) #h(6pt) #quiet(node.lines.join(" · "))],
  )),
)))

#set document(title: report.title)
#set page(
  paper: "a4",
  flipped: report.landscape,
  margin: (x: 16mm, y: 18mm),
  footer: context quiet[#report.title #h(1fr) #counter(page).display("1 / 1", both: true)],
)
#set text(size: 10pt, lang: report.language)

#heading(level: 1, report.title)
#quiet(report.subtitle)

#for item in report.blocks {
  if item.kind == "heading" {
    if item.new_page { pagebreak() }
    heading(level: 2, item.text)
  } else if item.kind == "answer" {
    par(text(size: 12pt, weight: "bold", item.text))
  } else if item.kind == "paragraph" {
    par(if item.quiet { quiet(item.text) } else { item.text })
  } else if item.kind == "notice" and item.lines.len() > 0 {
    block(width: 100%, inset: 7pt, fill: rgb("#fff6dd"), stroke: (left: 2pt + rgb("#b07800")), list(..item.lines))
  } else if item.kind == "facts" {
    table(
      columns: 2, stroke: none, inset: (left: 0pt, right: 12pt, y: 2.5pt),
      ..item.pairs.map(pair => (strong(pair.at(0)), pair.at(1))).flatten(),
    )
  } else if item.kind == "grid" {
    if item.title != "" { heading(level: 3, item.title) }
    block(text(size: 8.5pt, table(
      columns: item.shares.map(share => if share > 0 { share * 1fr } else { auto }),
      align: item.numeric.map(numeric => if numeric { right } else { left }),
      stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(200) }),
      inset: 4pt,
      table.header(..item.headings.map(strong)),
      ..item.rows.flatten(),
    )))
    if item.note != "" { par(quiet(item.note)) }
  } else if item.kind == "diagram" {
    heading(level: 3, item.title)
    for node in item.boxes { diagram-row(node) }
  } else if item.kind == "chart" {
    block(breakable: false, {
      if item.title != "" { heading(level: 3, item.title) }
      image(bytes(item.svg), format: "svg", width: 160mm, alt: item.title)
      if item.note != "" { par(quiet(item.note)) }
    })
  }
}
