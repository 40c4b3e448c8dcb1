package table

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"gridplan/internal/fault"
)

const resave = "save it again as .xlsx or CSV"

// maxBesideCells bounds the parts of a workbook that excelize holds in memory whole.
const maxBesideCells = 100 << 20

func (t *Table) readWorkbook(data []byte, names *matcher) (err error) {
	defer func() {
		if recover() != nil { // excelize indexes by numbers that it finds in the file
			err = fault.At(t.File, 0, resave, "the workbook is damaged")
		}
	}()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return t.damaged(err)
	}
	if err := t.checkArchive(archive); err != nil {
		return err
	}
	damage := make(chan error, 1)
	go func() { damage <- findDamage(archive) }()
	defer func() {
		if found := <-damage; found != nil {
			err = t.damaged(found)
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{
		RawCellValue: true, UnzipSizeLimit: MaxUnpackedBytes, UnzipXMLSizeLimit: 64 << 20,
	})
	if err != nil {
		return t.damaged(err)
	}
	defer book.Close()
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		t.from1904 = *props.Date1904
	}
	sheet, err := t.chooseSheet(book, names)
	if err != nil {
		return err
	}
	t.grid, err = t.readSheet(book, sheet, math.MaxInt, false)
	if err != nil || !t.opts.Formats {
		return err
	}
	t.formatted, err = t.readSheet(book, sheet, sampleRows, true)
	return err
}

// ShownAsClock reports whether a workbook shows a column's numbers like 12:30,
// which makes them counts of days. It needs Options.Formats, and goes by the
// first rows.
func (t *Table) ShownAsClock(col int) bool {
	for row := 0; t.formatted != nil && row < min(t.Len(), sampleRows); row++ {
		shown, found := slices.BinarySearch(t.formatted.lines, int32(t.Line(row)))
		if found && strings.Contains(t.formatted.cell(shown, col), ":") && !strings.Contains(t.Text(row, col), ":") {
			return true
		}
	}
	return false
}

func (t *Table) damaged(err error) error {
	return fault.At(t.File, 0, resave, "the workbook cannot be read: %w", err)
}

// checkArchive judges by the archive's directory, before anything is unpacked.
// Package zip refuses a part that outgrows its stated size.
func (t *Table) checkArchive(archive *zip.Reader) error {
	var unpacked, besideCells uint64
	isWorkbook := false
	for _, part := range archive.File {
		size, name := min(part.UncompressedSize64, MaxUnpackedBytes+1), strings.ToLower(part.Name)
		unpacked += size
		if !holdsCells(name) {
			besideCells += size
		}
		isWorkbook = isWorkbook || strings.HasSuffix(name, "workbook.xml")
	}
	switch {
	case unpacked > MaxUnpackedBytes:
		return fault.At(t.File, 0, "save the sheet that is needed as CSV",
			"the workbook unpacks to more than the limit of %d MB", MaxUnpackedBytes>>20)
	case besideCells > maxBesideCells:
		return fault.At(t.File, 0, "save the sheet that is needed as CSV",
			"the workbook's styles, pictures and the like are over the limit of %d MB", maxBesideCells>>20)
	case !isWorkbook:
		return fault.At(t.File, 0, "unpack it, or save the table as .xlsx or CSV",
			"this is a zip archive, but not an .xlsx workbook")
	}
	return nil
}

func holdsCells(part string) bool {
	return strings.Contains(part, "worksheets/sheet") && strings.HasSuffix(part, ".xml") ||
		strings.HasSuffix(part, "sharedstrings.xml")
}

// findDamage reads through the parts that hold cells. excelize takes a break in
// one for its end, which would lose the rows after it in silence.
func findDamage(archive *zip.Reader) error {
	const deepest = 100
	for _, part := range archive.File {
		if !holdsCells(strings.ToLower(part.Name)) {
			continue
		}
		content, err := part.Open()
		if err != nil {
			return err
		}
		decoder := xml.NewDecoder(content)
		for depth := 0; err == nil; {
			var token xml.Token
			token, err = decoder.Token()
			switch token.(type) {
			case xml.StartElement:
				depth++
				if depth > deepest {
					err = fmt.Errorf("it nests beyond the limit of %d levels", deepest)
				}
			case xml.EndElement:
				depth--
			}
		}
		content.Close()
		if !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}

// chooseSheet takes the sheet that the options name, or else the visible one
// whose header names the most wanted columns.
func (t *Table) chooseSheet(book *excelize.File, names *matcher) (string, error) {
	sheets := book.GetSheetList()
	if want := t.opts.Sheet; want != "" {
		if i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(s, want) }); i >= 0 {
			return sheets[i], nil
		}
		return "", fault.At(t.File, 0, "name one of "+strings.Join(sheets, ", "), "there is no sheet %q", want)
	}
	if len(sheets) == 1 {
		return sheets[0], nil
	}
	var best []string
	bestScore := -1
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		g, err := t.readSheet(book, sheet, sampleRows, false)
		if err != nil {
			return "", err
		}
		if g.rowCount() == 0 {
			continue
		}
		header, score := findHeader(g, names)
		score = 2*score + min(1, g.filled(header)-1)
		if score > bestScore {
			best, bestScore = nil, score
		}
		if score == bestScore {
			best = append(best, sheet)
		}
	}
	switch len(best) {
	case 0:
		return "", fault.At(t.File, 0, names.advice(), "the workbook has no visible sheet with anything in it")
	case 1:
		return best[0], nil
	}
	return "", fault.At(t.File, 0, cmp.Or(t.opts.Remedies.Sheet, "save the one that is meant as a file of its own"),
		"the workbook is %w: the table could be on any of the sheets %s", ErrAmbiguous, strings.Join(best, ", "))
}

// readSheet gives the values that are stored, or if formatted those that are shown.
func (t *Table) readSheet(book *excelize.File, sheet string, maxRows int, formatted bool) (*grid, error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, t.damaged(err)
	}
	defer rows.Close()
	g := newGrid(nil, 0, 0)
	for line := 1; g.rowCount() < maxRows && rows.Next(); line++ {
		if line > excelize.TotalRows {
			return nil, t.damaged(excelize.ErrMaxRows)
		}
		cells, err := rows.Columns(excelize.Options{RawCellValue: !formatted})
		if err != nil {
			return nil, t.damaged(err)
		}
		for _, cell := range cells {
			g.text = append(g.text, trim([]byte(asTyped(cell)))...)
			g.endCell()
			if len(g.text) > MaxBytes { // a shared string may stand in any number of cells
				return nil, fault.At(t.File, line, "keep only the part that is needed",
					"the sheet's text is over the limit of %d MB", MaxBytes>>20)
			}
		}
		if err := g.endRow(t.File, line); err != nil {
			return nil, err
		}
	}
	if err := rows.Error(); err != nil {
		return nil, t.damaged(err)
	}
	return g, nil
}

// asTyped turns a stored 1.1000000000000001 back into the 1.1 that was typed,
// which matters where it is a name.
func asTyped(cell string) string {
	if len(cell) > 16 && len(cell) < 26 && strings.Contains(cell, ".") {
		if value, err := strconv.ParseFloat(cell, 64); err == nil {
			return strconv.FormatFloat(value, 'g', -1, 64)
		}
	}
	return cell
}
