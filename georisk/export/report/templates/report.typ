// The report's blocks (blocks.py) on A4. Strings from the JSON are shown, never evaluated.
#let report = json(bytes(sys.inputs.report))
#let colours = report.colours
#let (ink, muted, rule) = (colours.ink, colours.muted, colours.rule).map(rgb)
#let sans = text.with(font: "DejaVu Sans")
#let small = sans.with(size: 7pt, fill: muted)

// A long word may break after a separator, or else anywhere, rather than leave its column.
#let piece = regex("[^._/\\\\]{1,8}[._/\\\\]?|.")
#let (very-long, long) = (regex("[^ ]{40,}"), regex("[^ ]{9,}"))
#let words(string, cut: very-long) = if cut in string {
  show cut: word => word.text.matches(piece).map(found => box(found.text)).join()
  string
} else { string }

#let shortened(string, most) = {
  let letters = string.clusters()
  if letters.len() > most { letters.slice(0, most - 1).join() + "…" } else { string }
}

#set document(title: report.title, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: "en", hyphenate: false)
#set par(leading: 0.58em, spacing: 0.95em, linebreaks: "simple")
#set list(marker: text(muted)[•], spacing: 0.8em, body-indent: 0.6em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 20mm),
  footer: {
    line(length: 100%, stroke: 0.4pt + rule)
    v(-2mm)
    small[#shortened(report.title, 70) · #report.edition #h(1fr) #context counter(page).display("1 / 1", both: true)]
  },
)
#set heading(numbering: "1.1")
#show heading: set text(font: "DejaVu Sans")
#show heading.where(level: 1): it => block(
  above: 9mm, below: 4mm, width: 100%, sticky: true, inset: (bottom: 2mm),
  stroke: (bottom: 0.8pt + ink),
  text(12pt)[#if it.numbering != none { box(width: 9mm, counter(heading).display()) }#it.body],
)
#show heading.where(level: 2): it => block(
  above: 6mm, below: 3mm, sticky: true,
  text(9pt)[#box(width: 9mm, counter(heading).display())#it.body],
)

#let caption(noun, string) = {
  counter(noun).step()
  sans(7.5pt)[*#noun #context counter(noun).display()* #h(1.5mm) #words(string)]
}

#let cell(value, column) = if column.style == "share" {
  let (share, label) = value
  box(width: 8mm, align(right, label))
  h(1.5mm)
  box(width: 1fr, rect(width: share * 100%, height: 1.9mm, fill: rgb(colours.bar)))
} else if column.style == "verdict" {
  let colour = colours.words.at(value, default: colours.muted)
  text(rgb(colour))[■~] + if colour == colours.verdict.fail { strong(value) } else { value }
} else {
  let shown = if column.cramped { words(value, cut: long) } else { value }
  if column.style == "code" { text(font: "DejaVu Sans Mono", size: 6.5pt, shown) } else { shown }
}

#let show-table(part) = {
  let (columns, rows, note) = part
  block(above: 5mm, below: 2mm, sticky: true, caption("Table", part.caption))
  set text(font: "DejaVu Sans", size: 7.2pt)
  set par(leading: 0.5em)
  block(above: 0mm, below: 5mm, breakable: rows.len() > 6, table(
    columns: columns.map(column => column.width_mm * 1mm),
    align: columns.map(column => if column.style == "number" { right } else { left }),
    inset: (x: 1.9mm, y: 1.35mm),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + muted } else if y <= rows.len() { 0.3pt + rule }),
    fill: (_, y) => if y == 0 { rule.lighten(65%) },
    table.header(..columns.map(column => table.cell(align: bottom, text(weight: "bold", size: 6.6pt, column.title)))),
    ..rows.map(row => row.zip(columns).map(pair => cell(..pair))).flatten(),
    ..if note != "" {
      let across = table.cell(colspan: columns.len(), align: left, inset: (x: 0mm, bottom: 0mm, top: 2mm), small(note))
      (table.footer(repeat: false, across),)
    },
  ))
}

#let drawing(picture, ..size) = image(bytes(picture.svg), format: "svg", alt: picture.caption, ..size)

#small(size: 8pt, tracking: 0.8pt)[EXPLOSIVES STORAGE · RISK ASSESSMENT FOR LICENSING]
#block(above: 3.5mm, below: 5mm, sans(weight: "bold", if report.title.len() > 42 { 13pt } else { 19pt }, words(shortened(report.title, 160))))
#let colour = rgb(colours.verdict.at(report.result))
#block(width: 100%, stroke: 0.7pt + colour, below: 4mm, {
  block(width: 100%, fill: colour, inset: 3mm, below: 0mm, sans(rgb(colours.on_verdict.at(report.result)))[
    #text(12pt, strong(upper(report.result))) #h(3mm) #text(9pt, report.finding)
  ])
  block(inset: 3mm, above: 0mm, text(10pt, list(tight: false, spacing: 0.8em, ..report.reasons.map(words))))
})
#block(height: 1fr, below: 3mm, drawing(report.licensing_map, width: 100%, height: 100%, fit: "contain"))
#caption("Figure", report.licensing_map.caption)

#small(report.caveat)
#if report.lacks_glyphs { small[Some names have characters that this PDF's fonts lack; report.html shows them.] }
#pagebreak()

#block(below: 2mm, {
  set text(font: "DejaVu Sans", size: 8pt)
  heading(numbering: none, outlined: false)[Contents]
  set outline.entry(fill: repeat(text(muted)[.], gap: 0.3em))
  outline(title: none, depth: 1, indent: 9mm)
})

#for (part, next) in report.body.zip(report.body.slice(1) + ((kind: none),)) {
  if part.kind == "heading" { heading(level: part.level, part.text) }
  else if part.kind == "paragraph" { block(sticky: next.kind != "heading", par(words(part.text))) }
  else if part.kind == "bullets" { list(tight: false, ..part.points.map(words)) }
  else if part.kind == "table" { show-table(part) }
  else if part.kind == "picture" {
    block(breakable: false, above: 5mm, below: 5mm, {
      block(below: 1.5mm, drawing(part, width: 100%))
      caption("Figure", part.caption)
    })
  } else { panic("unknown block", part.kind) }
}
