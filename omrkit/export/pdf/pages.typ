// Set each piece's heading and its engraved systems on pages.
#let book = json("book.json")
#let room = (book.height - 2 * book.margin) * 1mm
#let lines(piece, ..roles) = piece.heading.filter(l => l.at(0) in roles.pos()).map(l => l.at(1))
#let stacked(texts, size) = text(size: size, texts.join(linebreak()))
#let rights = book.pieces.map(piece => lines(piece, "rights")).flatten().dedup()

#set document(title: book.title, author: book.author, date: none)
#set text(font: ("Times New Roman", "Liberation Serif", "Nimbus Roman", "Libertinus Serif"))
#set page(
  width: book.width * 1mm,
  height: book.height * 1mm,
  margin: book.margin * 1mm,
  footer: context align(center, if here().page() > 1 {
    text(size: 9pt, counter(page).display())
  } else {
    text(size: 7pt, rights.join(" · "))
  }),
)

#for piece in book.pieces {
  let heading = {
    align(center, {
      for title in lines(piece, "title") { block(below: 3mm, text(size: 20pt, title)) }
      stacked(lines(piece, "subtitle", "movement"), 13pt)
    })
    grid(
      columns: (1fr, 1fr),
      align: (left + bottom, right + bottom),
      stacked(lines(piece, "other", "poet"), 10pt),
      stacked(lines(piece, "composer", "arranger"), 10pt),
    )
  }
  for (index, file) in piece.systems.enumerate() {
    block(breakable: false, above: if index == 0 { 12mm } else { 3mm }, below: 3mm, layout(line => {
      let top = if index == 0 { block(width: line.width, below: 0mm, heading) }
      let left-over = room - measure(top).height - 4mm
      let system = image(file, width: line.width)
      top
      // A system too tall for its page is made smaller, never cut.
      block(above: 3mm, if measure(system).height > left-over {
        image(file, height: left-over)
      } else { system })
    }))
  }
}
