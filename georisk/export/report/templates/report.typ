// The report's blocks (blocks.py) on A4. Strings from the JSON are shown, never evaluated.
#let report = json(bytes(sys.inputs.report))
#let colours = report.colours
#let (ink, muted, rule) = (colours.INK, colours.MUTED, colours.RULE).map(rgb)
#let sans = text.with(font: "DejaVu Sans")
#let small = sans.with(size: 7pt, fill: muted)

// A long word may break after a separator, or else anywhere, rather than leave its column.
#let piece = regex("[^._/\\\\]{1,8}[._/\\\\]?|.")
#let (very-long, long) = (regex("[^ ]{40,}"), regex("[^ ]{14,}"))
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
    v(-1mm)
    small[#shortened(report.title, 70) · #report.issued #h(1fr) #context counter(page).display("1 / 1", both: true)]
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

#let cell(value, style) = if style == "share" {
  let (share, label) = value
  let bar = box(width: 13mm, stroke: 0.4pt + rule, rect(width: share * 100%, height: 1.9mm, fill: rgb(colours.BAND)))
  box(box(width: 8mm, align(right, label)) + h(1.5mm) + bar)
} else if style == "verdict" {
  let colour = colours.WORDS.at(value, default: colours.MUTED)
  text(rgb(colour))[■~] + if colour == colours.WORDS.refused { strong(value) } else { value }
} else if style == "code" {
  text(font: "DejaVu Sans Mono", size: 6.5pt, value)
} else if style == "text" { words(value, cut: long) } else { value }

// The last column is empty, and takes whatever width the others leave.
#let grid-of(part) = {
  let (columns, note) = part
  let count = columns.first().cells.len()
  // Among many columns a long title takes two lines, which leaves the width to the cells.
  let title(string) = if columns.len() > 5 and string.len() > 12 { string.replace(" ", "\n", count: 1) } else { string }
  set text(font: "DejaVu Sans", size: 7.2pt)
  set par(leading: 0.5em)
  block(above: 0mm, below: 0mm, breakable: count > 6, table(
    columns: columns.map(_ => auto) + (1fr,),
    align: columns.map(column => if column.style == "number" { right } else { left }),
    inset: (x: 1.7mm, y: 1.35mm),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + muted } else if y <= count { 0.3pt + rule }),
    fill: (_, y) => if y == 0 { rule.lighten(65%) },
    table.header(..columns.map(column => table.cell(align: bottom, text(weight: "bold", size: 6.4pt, title(column.title)))), []),
    ..range(count).map(k => columns.map(column => cell(column.cells.at(k), column.style)) + ([],)).flatten(),
    ..if note != "" {
      let across = table.cell(colspan: columns.len() + 1, align: left, inset: (x: 0mm, bottom: 0mm, top: 2mm), small(note))
      (table.footer(repeat: false, across),)
    },
  ))
}

#let figure-of(picture) = block(breakable: false, above: 5mm, below: 5mm, {
  block(below: 1.5mm, image(bytes(picture.svg), format: "svg", alt: picture.caption, width: 100%))
  caption("Figure", picture.caption)
})

#let verdict = report.verdict
#let topic(string) = block(above: 1.25em, below: 0.65em, sticky: true, sans(8.5pt, strong(string)))

// Page one. Each sentence is cut to `letters`, and the reasons and departures to `most` of each.
// Every condition always has its place.
#let front(size, letters, most) = {
  let cut(string) = words(shortened(string, letters))
  let some(strings) = {
    strings.slice(0, calc.min(most, strings.len())).map(cut)
    if strings.len() > most { (emph[And #(strings.len() - most) more.],) }
  }
  set text(size)
  set par(leading: 0.5em, spacing: 0.65em)
  set list(spacing: 0.65em)
  set enum(spacing: 0.65em)
  small(size: 8pt, tracking: 0.8pt)[EXPLOSIVES STORAGE · RISK ASSESSMENT FOR LICENSING]
  block(above: 3.5mm, below: 3mm, sans(weight: "bold", if report.title.len() > 42 { 13pt } else { 19pt }, words(shortened(report.title, 160))))
  small(words(shortened(report.rules, 400)))
  block(width: 100%, fill: rgb(verdict.banner.fill), inset: 3mm, above: 3mm, below: 3mm, sans(14pt, rgb(verdict.banner.ink), strong(verdict.banner.text)))
  list(..some(verdict.reasons))
  if report.too_close != none {
    topic(report.too_close.caption)
    let columns = report.too_close.columns.map(column => if column.style != "text" { column } else {
      (..column, cells: column.cells.map(string => shortened(string, 60)))
    })
    grid-of((..report.too_close, columns: columns))
  }
  topic[What one accident would do]
  list(..report.accident.map(string => words(shortened(string, 250))))
  topic[Conditions]
  if verdict.conditions == () [None.] else { enum(..verdict.conditions.map(cut)) }
  topic[Departures]
  par(verdict.without_departures)
  list(..some(verdict.departures))
  topic[Where the verdict would turn]
  par(words(shortened(verdict.turning, 400)))
  block(above: 4mm, {
    small(report.caveat)
    if sys.inputs.lacks-glyphs == "true" { small[ Some names have characters that this PDF's fonts lack; report.html shows them.] }
  })
}

// The type shrinks first. Only then is the text cut, and given whole on the next page.
#let whole = 1000000
#let attempts = (
  (10.5pt, whole, whole), (9.5pt, whole, whole), (8.5pt, whole, whole),
  (8.5pt, 600, 8), (8.5pt, 400, 6), (8.5pt, 260, 5), (8pt, 135, 4), (7pt, 70, 2),
)
#context {
  let height(body) = measure(body, width: 174mm).height
  let fits(attempt) = height(front(..attempt)) < 250mm
  let attempt = attempts.find(fits)
  if attempt == none { attempt = attempts.last() }
  front(..attempt)
  if attempt.at(1) < whole {
    block(above: 2mm, sans(7pt, strong[This page is shortened. The next gives it in full.]))
    pagebreak()
    for (title, strings) in (Reasons: verdict.reasons, Conditions: verdict.conditions, Departures: verdict.departures) {
      if strings != () { topic(title + ", in full") + enum(tight: false, ..strings.map(words)) }
    }
  }
  let map-fits = height(front(..attempt) + figure-of(report.licensing_map)) < 255mm
  if not map-fits and attempt.at(1) == whole { pagebreak() }
  figure-of(report.licensing_map)
  if map-fits { pagebreak() }
}

#block(below: 2mm, breakable: false, {
  set text(font: "DejaVu Sans", size: 8pt)
  heading(numbering: none, outlined: false)[Contents]
  set outline.entry(fill: repeat(text(muted)[.], gap: 0.3em))
  outline(title: none, depth: 1, indent: 9mm)
})

#for (part, next) in report.body.zip(report.body.slice(1) + ((kind: none),)) {
  if part.kind == "heading" { heading(level: part.level, part.text) }
  else if part.kind == "paragraph" { block(sticky: next.kind != "heading", par(words(part.text))) }
  else if part.kind == "bullets" { list(tight: false, ..part.points.map(words)) }
  else if part.kind == "table" {
    block(above: 5mm, below: 2mm, sticky: true, caption("Table", part.caption))
    grid-of(part)
    v(5mm, weak: true)
  } else if part.kind == "picture" {
    figure-of(part)
  } else { panic("unknown block", part.kind) }
}
