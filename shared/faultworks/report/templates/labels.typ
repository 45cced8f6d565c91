// Arc-flash labels of 95 by 86 mm. Every text arrives as a JSON string and is only ever shown, never evaluated.
#let sheet = json(bytes(sys.inputs.data))
#let looks = (warning: (rgb("#f58220"), black), danger: (rgb("#c8102e"), white))

#set document(title: sys.inputs.title)
#set page("a4", margin: (x: 8mm, y: 15mm), header: text(size: 7.5pt, weight: "bold", sys.inputs.font_notice))
#set text(font: "DejaVu Sans", size: 8pt, lang: "en", region: "gb", overhang: false)
#set par(leading: 0.5em, spacing: 0.6em)

// A long id may break anywhere, rather than run off the label.
#let wrapped(words) = words.replace(regex("\\S{25,}"), long => long.text.clusters().join(sym.zws))

#let alert(paint, ink) = box(width: 9mm, height: 8mm, {
  place(polygon(fill: ink, (0mm, 8mm), (4.5mm, 0mm), (9mm, 8mm)))
  place(center + bottom, dy: -0.9mm, text(size: 16pt, weight: "bold", fill: paint, "!"))
})

#let sticker(it) = block(width: 95mm, height: 86mm, stroke: 1pt, radius: 2mm, clip: true, {
  let (paint, ink) = looks.at(it.signal)
  block(width: 100%, height: 12mm, fill: paint, spacing: 0pt, align(center + horizon, stack(
    dir: ltr, spacing: 3mm, alert(paint, ink), text(size: 22pt, weight: "bold", fill: ink, upper(it.signal)),
  )))
  block(inset: (x: 3mm, top: 2mm), spacing: 0pt, {
    align(center, text(size: 9.5pt, weight: "bold", "Arc flash and shock hazard"))
    par(text(size: 10pt, weight: "bold", wrapped(it.title)))
    if it.side != "" { par(text(size: 9pt, weight: "bold", it.side)) }
    if it.aside != "" { par(text(size: 7.5pt, wrapped(it.aside))) }
    table(
      columns: (1fr, auto), align: (left + horizon, right + horizon), inset: (x: 0pt, y: 1.3mm),
      stroke: (_, _) => (top: 0.4pt, bottom: 0.4pt),
      ..it.facts.map(((words, value)) => (words, text(size: 11pt, weight: "bold", value))).flatten(),
    )
    par(wrapped(it.remarks.join(" ")))
  })
  place(bottom, block(inset: (x: 3mm, bottom: 2mm), {
    set text(size: 5.5pt)
    if sheet.status != "" { par(text(size: 7pt, weight: "bold", wrapped(sheet.status))) }
    par(wrapped(sheet.origin) + linebreak() + it.method + " · " + sheet.issue)
  }))
})

#for (number, six) in sheet.labels.chunks(6).enumerate() {
  if number > 0 { pagebreak() }
  grid(columns: 2, gutter: 4mm, ..six.map(sticker))
}
