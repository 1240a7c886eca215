context $rows
table
  for row in rows
    tr
      td | $row.id
      td : a href="/item/{row.id}" | $row.name
      td | $row.note
      if row.stocked
        td | in stock
      else
        td | sold out
