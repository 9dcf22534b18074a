// Lays out a `Form`. Its strings are only ever shown, never evaluated.
#let form = json(bytes(sys.inputs.form))

#let muted = luma(85)
#let rule = 0.4pt + luma(140)
#let alarm = rgb("#a3261b")
#let alignments = (left: left, center: center, right: right)
// Only a row with a cell of this many bytes or lines may run over to the next page.
#let is-long(row) = row.any(((body, _)) => body.len() > 600 or body.split("\n").len() > 10)

#set document(title: form.title + ". " + form.reference, date: datetime(..form.date))
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "ru", number-width: "tabular")
#set text(hyphenate: false, ligatures: false)
#show "руб./МВт": box
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "a4",
  flipped: form.is-landscape,
  margin: (left: if form.is-landscape { 14mm } else { 20mm }, right: 14mm, top: 16mm, bottom: 25mm),
  footer-descent: 5mm,
  foreground: if form.is-draft {
    rotate(-30deg, text(100pt, weight: "bold", fill: alarm.transparentize(88%), "ПРОЕКТ"))
  },
)

// A word that is wider than its cell may break anywhere.
#let long-word = regex("\S{15,}")
#let fitted(body, style: body => body) = if body.contains(long-word) {
  layout(cell => style(body.replace(long-word, word => {
    let fits = measure(style(word.text)).width <= cell.width
    if fits { word.text } else { word.text.clusters().join("\u{200b}") }
  })))
} else { style(body) }

#let footer(copy, last-page) = context {
  set text(7.5pt, fill: muted)
  block(stroke: (top: rule), inset: (top: 2mm), below: 1.6mm, grid(
    columns: (1fr, auto),
    column-gutter: 4mm,
    (form.title, form.reference, copy).filter(part => part != "").join(". "),
    [Стр. #counter(page).display() из #counter(page).at(last-page).first()],
  ))
  set text(6.5pt)
  grid(
    columns: 2,
    column-gutter: 2mm,
    row-gutter: 1.1mm,
    align: bottom,
    ..for (label, digest) in form.hashes {
      ([#label, SHA-256], text(6pt, font: "DejaVu Sans Mono", digest))
    },
  )
}

#let head(copy) = {
  if copy != "" { place(top + right, dy: -6mm, text(8.5pt, fill: muted, style: "italic", copy)) }
  align(center, {
    block(below: 3mm, text(17pt, weight: "bold", form.title))
    block(below: 2.6mm, text(11.5pt, form.subject))
    block(below: 5mm, form.reference)
  })
  for (at, notice) in form.notices.enumerate() {
    let ink = if form.is-draft and at == 0 { alarm } else { black }
    block(width: 100%, inset: 2.2mm, stroke: 0.7pt + ink, text(9.5pt, fill: ink, notice))
  }
  block(above: 4.5mm, below: 4.5mm, grid(
    columns: (auto, 1fr),
    column-gutter: 4mm,
    row-gutter: 2.4mm,
    ..for side in form.sides {
      let style(name) = [*#name*, #side.tax-number]
      (text(fill: muted, side.role), fitted(side.name, style: style))
      if side.requisites != "" { ([], text(9pt, fitted(side.requisites))) }
    },
  ))
  block(below: 3mm, sticky: true, form.preamble)
}

#let blank(caption, filled) = {
  let entry = align(center + bottom, pad(bottom: 1mm, text(8pt, filled)))
  block(width: 100%, height: 7mm, below: 1mm, stroke: (bottom: 0.5pt), entry)
  align(center, text(7pt, fill: muted, caption))
}

#let gap(width) = box(width: width, stroke: (bottom: 0.5pt))

#let signature(side) = (
  stack(spacing: 2.2mm, strong(side.role), fitted(side.name)),
  grid(
    columns: (4fr, 3fr, 4fr),
    column-gutter: 2.5mm,
    blank("должность", side.signatory-title),
    blank("подпись", ""),
    blank("Ф. И. О.", side.signatory),
  ),
  text(9pt)[«#gap(7mm)» #gap(24mm) 20#gap(6mm) г. #h(1fr) М. П. #h(8mm)],
)

#let closing = {
  set text(10.5pt)
  for statement in form.statements { par(statement) }
  block(text(8.5pt, fill: muted, form.notes.join(" ")))
  if form.is-signed {
    block(above: 6mm, grid(
      columns: (1fr, 1fr),
      column-gutter: 12mm,
      row-gutter: (0mm, 4mm),
      ..array.zip(..form.sides.map(signature)).flatten(),
    ))
  }
}

// A row of one cell is a remark on the row above.
#let cells(row, width) = row.map(((body, alignment)) => table.cell(
  align: alignments.at(alignment) + horizon,
  breakable: is-long(row),
  colspan: if row.len() == 1 { width } else { 1 },
  if row.len() == 1 { pad(left: 4mm, emph(fitted(body))) } else { fitted(body) },
))

#let total(row) = {
  let figures = row.position(((_, alignment)) => alignment == "right")
  let label = row.find(((body, _)) => body != "").first()
  (table.cell(colspan: figures, align: right, fill: luma(247), strong(label)),)
  row.slice(figures).map(((body, _)) => table.cell(align: right, fill: luma(247), strong(body)))
}

// Each row with its remark, if it has one.
#let with-remarks(rows) = {
  let groups = ()
  for row in rows { if row.len() == 1 { groups.last().push(row) } else { groups.push((row,)) } }
  groups
}

// The first column has no width. Its tall cells hold rows together on a page: a row with its remark,
// and the last row with the totals and the closing, so that nobody signs a page with no figures.
#let figures(data, closing: none) = {
  set text(9pt)
  let width = data.widths.len()
  let stub(..options) = table.cell(stroke: none, inset: 0pt, ..options, none)
  let title(body) = table.cell(align: center + horizon, fill: luma(235), text(8pt, strong(body)))
  let together(rows, below: ()) = (
    stub(rowspan: rows.len() + below.len(), breakable: rows.any(is-long)),
    rows.map(row => cells(row, width)),
    below,
  )
  let groups = with-remarks(data.rows)
  let last = if groups == () { () } else { groups.pop() }
  let ending = data.totals.map(total)
  if closing != none {
    let options = (colspan: width, stroke: (x: none, bottom: none))
    ending.push(table.cell(..options, inset: (x: 0pt, top: 5mm, bottom: 0pt), closing))
  }
  table(
    columns: (0pt, ..data.widths.map(width => if width == none { 1fr } else { width * 1mm })),
    stroke: rule,
    inset: (x: 1.4mm, y: 1.6mm),
    table.header(stub(), ..data.headings.map(title)),
    ..(groups.map(together), together(last, below: ending)).flatten(),
  )
}

#for (number, copy) in form.copies.enumerate() {
  let last-page = label("last-page-" + str(number))
  page(footer: footer(copy, last-page), {
    counter(page).update(1)
    head(copy)
    figures(form.grid, closing: closing)
    if form.annex != none {
      block(above: 9mm, below: 3mm, sticky: true, text(12pt, strong(form.annex.title)))
      figures(form.annex.grid)
    }
    [#metadata(none)#last-page]
  })
}
