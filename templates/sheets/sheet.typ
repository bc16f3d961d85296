// Question sheets. All text arrives as JSON strings, so none of it is read as markup.
#import "/shared/letterhead.typ": letterhead
#import "/shared/question.typ": bold, mono, prose, question, rule
#import "/shared/working.typ": solution
#import "answer-boxes.typ": answer-rows, box-report, geometry, margins
#let sheets = json(bytes(sys.inputs.sheets))
#let is-compact = sheets.first().class_test != none

#let typed-lines(sheet) = {
  let first = sheet.questions.first()
  let steps = first.boxes.slice(0, calc.min(first.boxes.len(), 2)).map(b => b.typed + " = …")
  let lines = ("Roll: " + sheet.roll, "Sheet: " + sheet.code, first.id, ..steps)
  // As in `identity`, a long roll number is made smaller so that it moves nothing.
  let fitted(line) = mono(size: calc.min(8.5, 150 / line.clusters().len()) * 1pt, line.replace(" ", "\u{a0}"))
  block(fill: luma(242), inset: 5pt, width: 100%, grid(rows: 10pt, align: horizon, ..lines.map(fitted)))
}

// Its height is fixed, so that a sheet's boxes are in the same places whoever's name is on it.
#let identity(sheet) = {
  let field(label, value, room) = {
    let size = calc.max(5, calc.min(10.5, 10.5 * calc.sqrt(room / calc.max(value.clusters().len(), 1))))
    set par(leading: 3pt)
    grid(columns: (auto, 1fr), column-gutter: 4pt, label, text(size: size * 1pt, bold(value)))
  }
  grid(
    columns: (54mm, 1fr, auto, auto), rows: 11mm, align: horizon, stroke: rule, inset: (x: 6pt),
    field([Roll no.], sheet.roll, 11), field([Name], sheet.name, 26),
    [Sheet code\ #bold(sheet.code)], [Maximum marks\ #bold(sheet.marks)],
  )
}

#let instructions(sheet) = {
  set text(size: if is-compact { 9pt } else { 9.5pt })
  let how-marked = [
    Answer every step in the unit shown, to at least three significant figures. A slip costs its
    own step only, so carry on from your own values.
  ]
  if sheet.class_test != none {
    let minutes = sheet.class_test.minutes
    [#bold[Time allowed: #minutes minutes.] Follow IS 800:2007 unless told otherwise. #how-marked
    #geometry.instructions #sheet.instructions]
  } else {
    stack(
      dir: ltr, spacing: 4mm,
      block(width: (geometry.body.width - 40) * 1mm)[
        Follow IS 800:2007 unless told otherwise. #if sheet.shared [Your group shares these numbers,
        and one hand-in counts for you all.] else [These numbers are yours alone.] #how-marked
        Hand in this sheet or your answer file, or type lines like these on your
        phone: each question's number, then a line for each step, with its symbol as in the Step
        column (Greek letters by name). #sheet.instructions
      ],
      block(width: 36mm, typed-lines(sheet)),
    )
    [#bold[On paper:] #geometry.instructions]
  }
}

#set document(title: sheets.first().title, date: none)
#set text(font: json(bytes(sys.inputs.fonts)), size: if is-compact { 9.5pt } else { 10.5pt }, lang: "en", ligatures: false, hyphenate: false)
#set par(spacing: 9pt)
#set par(spacing: 6pt, leading: 0.55em) if is-compact
// One page style for all sheets, so that Typst can reuse what they have in common.
#let owner = state("owner", "")
#set page(
  paper: "a4",
  margin: margins,
  // The corner marks and the page's code are added afterwards, by `printed_sheets.py`.
  footer: context text(size: 9pt, {
    place(dx: 3mm, block(width: 68mm, owner.get()))
    place(right, dx: -3mm)[Page #counter(page).display()]
  }),
)

#for sheet in sheets {
  pagebreak(weak: true)
  owner.update(if sheet.roll != "" { sheet.roll + " · " } + "Sheet " + sheet.code)
  counter(page).update(1)
  // The heading is the sheet's bookmark, by which the PDF is later cut into one for each student.
  place(hide(heading(outlined: false, bookmarked: true, if sheet.roll == "" { sheet.code } else { sheet.roll })))
  letterhead(sheet.letterhead, {
    if sheet.course != "" { block(below: 8pt, smallcaps(text(size: 12pt, sheet.course))) }
    text(size: 16pt, bold(sheet.title))
  })
  identity(sheet)
  instructions(sheet)
  line(length: 100%, stroke: 0.8pt)
  for q in sheet.questions {
    question(q, [\[#q.marks #if q.marks == "1" [mark] else [marks]\]], is-compact: is-compact)
    answer-rows(q.id, q.boxes, is-compact: is-compact)
  }
  for q in sheet.questions.filter(q => "solution" in q) { pagebreak(); solution(q, prose) }
}
#box-report
