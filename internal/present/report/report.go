// Package report writes a page for a person to read: one HTML file that needs
// no network and no script, and is fine to print. Every string is shown as text.
package report

import (
	_ "embed"
	"html/template"
	"io"
	"sync"
)

// MaxRows is the most rows of a Table, or items of a List, that a page shows.
const MaxRows = 15

// A Tone says how welcome a finding is.
type Tone string

// The tones. The zero Tone is neutral.
const (
	Good    Tone = "good"
	Warning Tone = "warning"
	Bad     Tone = "bad"
)

// A Page opens with its verdict. The same Page always gives the same bytes.
type Page struct {
	Title, Subtitle string
	Verdict         string
	Tone            Tone
	Sections        []Section
}

// Add appends a section. One with no title has no heading.
func (p *Page) Add(title string, blocks ...Block) {
	p.Sections = append(p.Sections, Section{Title: title, Blocks: blocks})
}

// A Section is a heading and what stands under it.
type Section struct {
	Title  string
	Blocks []Block
}

// A Block is a Paragraph, Caption, List, Figures, Table, Chart, Map or Row.
type Block interface {
	view() (view, error)
}

// A view is a Block as the template takes it, with one field set.
type view struct {
	Paragraph, Caption string
	List               *listView
	Figures            Figures
	Table              *tableView
	Chart              template.HTML
	Map                *mapView
	Row                []view
}

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	style string

	pageTemplate = sync.OnceValue(func() *template.Template {
		// As the template's own text, the style sheet would be scanned on every run.
		functions := template.FuncMap{"style": func() template.CSS { return template.CSS(style) }, "views": views}
		return template.Must(template.New("page").Funcs(functions).Parse(pageSource))
	})
)

// Write writes the page as HTML.
func (p Page) Write(w io.Writer) error {
	return pageTemplate().Execute(w, p)
}

func views(blocks []Block) (all []view, err error) {
	all = make([]view, len(blocks))
	for i, block := range blocks {
		all[i], err = block.view()
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}
