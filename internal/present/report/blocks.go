package report

import (
	"fmt"
	"html/template"

	"gridplan/internal/present/chart"
)

// A Paragraph is running text.
type Paragraph string

func (p Paragraph) view() (view, error) { return view{Paragraph: string(p)}, nil }

// A Caption is small print on the block before it.
type Caption string

func (c Caption) view() (view, error) { return view{Caption: string(c)}, nil }

// A Row sets blocks side by side, where the page is wide enough.
type Row []Block

func (r Row) view() (view, error) {
	row, err := views(r)
	return view{Row: row}, err
}

// Figures are key figures, in large type.
type Figures []Figure

// A Figure is a Value in a Unit, with a Label above it and a Note below.
type Figure struct {
	Label, Value, Unit, Note string
	Tone                     Tone
}

func (f Figures) view() (view, error) { return view{Figures: f}, nil }

// A Chart shows a drawing, which may be written to a file of its own as well.
type Chart struct{ *chart.Drawing }

func (c Chart) view() (view, error) {
	svg, err := c.SVG()
	return view{Chart: template.HTML(svg)}, err // package chart escapes all text
}

// A List shows its first MaxRows items, and says how many more are in File.
type List struct {
	Items []string
	File  string
	Whole bool // shows them all, for items that stand nowhere else
}

type listView struct {
	Items []string
	More  string
}

func (l List) view() (view, error) {
	if l.Whole {
		return view{List: &listView{Items: l.Items}}, nil
	}
	return view{List: &listView{l.Items[:min(len(l.Items), MaxRows)], more(len(l.Items), l.File)}}, nil
}

// A Table shows the first MaxRows of its rows, and says how many more are in File.
type Table struct {
	Columns []Column
	Rows    int
	// Row gives a cell for each column. It is called only for the rows shown.
	Row  func(i int) []string
	File string
}

// A Column heads a Table's cells. Numeric ones are set to the right.
type Column struct {
	Name    string
	Numeric bool
}

type tableView struct {
	Head []Column
	Body [][]Column // each cell's text, as Name, with its column's alignment
	More string
}

func (t Table) view() (view, error) {
	shown := &tableView{Head: t.Columns, Body: make([][]Column, min(t.Rows, MaxRows)), More: more(t.Rows, t.File)}
	for i := range shown.Body {
		cells := t.Row(i)
		if len(cells) != len(t.Columns) {
			return view{}, fmt.Errorf("row %d has %d cells for %d columns", i+1, len(cells), len(t.Columns))
		}
		for k, text := range cells {
			shown.Body[i] = append(shown.Body[i], Column{text, t.Columns[k].Numeric})
		}
	}
	return view{Table: shown}, nil
}

func more(total int, file string) string {
	if total <= MaxRows {
		return ""
	}
	text := "And " + Number(float64(total-MaxRows), 0) + " more"
	if file != "" {
		text += ", in " + file
	}
	return text + "."
}
