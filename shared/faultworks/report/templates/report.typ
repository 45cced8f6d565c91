// Sets the blocks of content/blocks.py. Every text arrives as a JSON string and is only ever shown, never evaluated.
#let (document: report, looks) = json(bytes(sys.inputs.report))
#let (navy, grey, rule) = (rgb("#17406b"), rgb("#56616d"), rgb("#cfd6de"))
#let sans = text.with(font: "DejaVu Sans")
#let margin = (x: 18mm, top: 24mm, bottom: 22mm)

#set document(title: sys.inputs.title, author: report.company, keywords: ("sha256:" + report.input_hash,))
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", region: "gb", fill: rgb("#1c2733"))
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set text(font: "DejaVu Sans", fill: navy)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 1): set block(above: 22pt, below: 12pt)
#show heading.where(level: 2): set text(size: 10pt)
#show heading.where(level: 2): set block(above: 17pt, below: 9pt)
#show heading.where(level: 3): set text(size: 8.5pt)
#show heading.where(level: 3): set heading(numbering: none, outlined: false)
#show heading.where(level: 3): set block(above: 13pt, below: 7pt)

// A long id may break anywhere, rather than run into its neighbour.
#let wrapped(words) = words.replace(regex("\\S{17,}"), long => long.text.clusters().join(sym.zws))

#let rich(runs) = for (words, style) in runs {
  if style == "sub" { sub(typographic: false, size: 0.78em, baseline: 0.2em, words) }
  else if style == "italic" { emph(words) }
  else if style == "bold" { strong(words) }
  else { wrapped(words) }
}

#let banner(it) = {
  let look = looks.at(it.verdict)
  set par(justify: false)
  block(
    width: 100%, inset: 9pt, fill: rgb(look.tint), stroke: (left: 3pt + rgb(look.ink)), sticky: true,
    sans(size: 8.5pt, weight: "bold", fill: rgb(look.ink), look.sign + "  " + it.text),
  )
}

#let (tables, figures) = (counter("tables"), counter("figures"))
#let caption(kind, numbers, words) = {
  set par(justify: false)
  numbers.step()
  sans(size: 7.5pt)[#text(weight: "bold", fill: navy)[#kind #context numbers.display()] #h(3pt) #wrapped(words)]
}

#let data-cell(it) = if it.verdict == none { rich(it.text) } else {
  let look = looks.at(it.verdict)
  table.cell(fill: rgb(look.tint), text(fill: rgb(look.ink), rich(it.text)))
}

// Columns of long text take the spare room, or give way; without one, a narrow table stays narrow.
#let widths(columns, room) = {
  let needed = columns.map(column => column.width).sum() * 1pt
  let yields(column) = column.wraps or (needed > room and not column.numeric and column.width > 70)
  columns.map(column => {
    if columns.any(yields) { column.width * if yields(column) { 1fr } else { 1pt } }
    else if 1.7 * needed < room { column.width * 1.7pt }
    else { column.width * 1fr }
  })
}

#let ruled(columns, rows, room, padding) = {
  set par(justify: false, leading: 0.55em)
  set text(font: "DejaVu Sans", size: 7pt)
  let head(column) = text(fill: white, {
    strong(rich(column.head))
    if column.unit != "" { linebreak(); column.unit }
  })
  let across(it) = if it.remark {
    table.cell(colspan: columns.len(), align: left, inset: (top: 2pt, bottom: 5pt), text(fill: grey, rich(it.text)))
  } else { table.cell(colspan: columns.len(), fill: rgb("#e9eef4"), strong(rich(it.text))) }
  table(
    columns: widths(columns, room),
    align: columns.map(column => if column.numeric { right } else { left }),
    inset: padding,
    // No rule parts a row from its remark. The heading is row 0 here, so `rows.at(y)` is the next one.
    stroke: (_, y) => (bottom: if y < rows.len() and rows.at(y).first().remark { none } else { 0.4pt + rule }),
    fill: (_, y) => if y == 0 { navy },
    table.header(..columns.map(head)),
    ..for row in rows { if row.len() == columns.len() { row.map(data-cell) } else { (across(row.first()),) } },
  )
}

#let data-table(it) = block(breakable: it.rows.len() > 12, width: 100%, above: 14pt, below: 14pt, {
  block(sticky: true, below: 6pt, caption("Table", tables, it.caption))
  ruled(it.columns, it.rows, 210mm - 2 * margin.x, (x: 4pt, y: 3.2pt))
  set par(justify: false)
  if it.note.len() > 0 { block(above: 5pt, sans(size: 6.5pt, fill: grey, rich(it.note))) }
})

// A calculation sheet is set in two halves, parted at the heading nearest its middle, so that it fits one page.
#let calculation(it) = {
  let headings = range(1, it.rows.len()).filter(index => it.rows.at(index).len() == 1)
  let middle = headings.sorted(key: index => calc.abs(2 * index - it.rows.len())).first()
  let half(rows) = ruled(it.columns, rows, (210mm - 2 * margin.x - 10pt) / 2, (x: 3pt, y: 2.6pt))
  block(
    breakable: it.rows.len() > 90,
    grid(columns: (1fr, 1fr), gutter: 10pt, half(it.rows.slice(0, middle)), half(it.rows.slice(middle))),
  )
}

#let picture(it, width) = block(breakable: false, width: 100%, above: 12pt, below: 14pt, {
  align(center, image(bytes(it.svg), format: "svg", width: width, alt: it.caption))
  block(above: 6pt, caption("Figure", figures, it.caption))
})

// A drawing takes the smallest paper on which its letters are at least 5.5 pt high.
#let sheet(it, lead) = {
  let papers = for side in (210mm, 297mm, 420mm, 594mm, 841mm) { ((side, side * 1.4143), (side * 1.4143, side)) }
  let scale((width, height)) = calc.min(
    0.75pt, (width - 2 * margin.x) / it.width, (height - margin.top - margin.bottom - 24mm) / it.height,
  )
  let paper = papers.find(paper => scale(paper) >= 0.5pt)
  if paper == none { paper = papers.sorted(key: scale).last() }
  let content = lead + picture(it, scale(paper) * it.width)
  if paper == papers.first() { content } else { page(width: paper.first(), height: paper.last(), content) }
}

#set page(paper: "a4", margin: margin)

#{
  set par(justify: false)
  let logo = if report.logo.len() > 0 {
    box(width: 60mm, align(right, image(bytes(report.logo), format: "png", height: 18mm, fit: "contain", alt: "Logo")))
  }
  grid(columns: (1fr, auto), gutter: 12pt, align: horizon, sans(size: 12pt, weight: "bold", fill: navy, wrapped(report.company)), logo)
  v(10mm)
  sans(size: 10pt, fill: grey, tracking: 1.5pt, upper("Short-circuit study"))
  block(above: 14pt, below: 14pt, sans(size: 21pt, weight: "bold", fill: navy, wrapped(report.title)))
  sans(size: 10pt, report.standards)
  block(above: 14pt, below: 18pt, line(length: 100%, stroke: 1.2pt + navy))
  if report.status != "" { block(below: 12pt, sans(size: 9pt, weight: "bold", wrapped(report.status))) }
  banner(report.verdict)
  if report.caveat != "" { block(above: 10pt, sans(size: 9pt, weight: "bold", report.caveat)) }
  v(4mm)
  sans(size: 8.5pt, outline(title: none, depth: 1))
  v(1fr)
  set text(font: "DejaVu Sans", size: 8pt)
  grid(
    columns: (36mm, 1fr), row-gutter: 7pt,
    ..for (name, value) in report.provenance { (text(fill: grey, name), if name.starts-with("Input") { value } else { wrapped(value) }) },
  )
  if sys.inputs.font_notice != "" { par(text(weight: "bold", sys.inputs.font_notice)) }
  v(6mm)
  table(
    columns: (36mm, 1fr, 28mm, 1fr), rows: (auto, 12mm), align: horizon, stroke: 0.5pt + rule,
    ..("", "Name", "Date", "Signature").map(words => text(fill: grey, words)),
    ..for role in ("Prepared by", "Checked by", "Approved by") { (role, [], [], []) },
  )
}

#set page(
  header: sans(size: 7pt, fill: grey, {
    set par(justify: false)
    grid(columns: (1fr, auto), gutter: 12pt, wrapped(report.title), if report.reference == "" { "Short-circuit study" } else { report.reference })
    block(above: 5pt, line(length: 100%, stroke: 0.4pt + rule))
  }),
  footer: sans(size: 7pt, fill: grey)[
    #report.provenance.Engine · input #report.input_hash.slice(0, 12)
    #h(1fr) #context counter(page).display("1 / 1", both: true)
  ],
)

#for (index, it) in report.blocks.enumerate() {
  let is-sheet(other) = other.kind == "figure" and other.sheet
  let title(other) = heading(level: other.level, wrapped(other.text))
  if it.kind == "heading" {
    // A heading goes with its drawing to the drawing's page.
    if not is-sheet(report.blocks.at(index + 1)) { title(it) }
  } else if is-sheet(it) {
    let before = report.blocks.at(index - 1)
    sheet(it, if before.kind == "heading" { title(before) })
  } else if it.kind == "figure" { picture(it, 100%) }
  else if it.kind == "paragraph" {
    let introduces = report.blocks.at(index - 1).kind == "banner" or report.blocks.at(index - 1).at("level", default: 0) == 1
    block(sticky: introduces, spacing: 10pt, par(rich(it.text)))
  }
  else if it.kind == "banner" { banner(it) }
  else if it.sheet { calculation(it) }
  else { data-table(it) }
}
