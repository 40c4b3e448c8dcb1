package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fleetBook has a sheet of notes, and then a fleet on each of the sheets named.
func fleetBook(t *testing.T, from1904 bool, sheets ...string) []byte {
	book := excelize.NewFile()
	must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	must(t, book.SetCellValue("Sheet1", "A1", "Notes"))
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		must(t, err)
		must(t, book.SetCellValue(sheet, "A1", "Depot fleet"))
		must(t, book.SetSheetRow(sheet, "B3", &[]any{"ID", "Arrival", "Energy (kWh)"}))
		must(t, book.SetSheetRow(sheet, "B4", &[]any{sheet, time.Date(2026, 7, 15, 18, 30, 0, 0, time.UTC), 1.234}))
		must(t, book.SetSheetRow(sheet, "B7", &[]any{17, "15.07.2026 19:00", "8"}))
	}
	data, err := book.WriteToBuffer()
	must(t, err)
	return data.Bytes()
}

func TestWorkbook(t *testing.T) {
	const rows = "|2026-07-15 18:30:00|1.234\n17|2026-07-15 19:00:00|8"
	for _, c := range []struct {
		data        []byte
		sheet, want string
	}{
		{fleetBook(t, false, "Vans"), "", "Vans" + rows},
		{fleetBook(t, true, "Vans"), "", "Vans" + rows},
		{fleetBook(t, false, "Vans", "Buses"), "buses", "Buses" + rows},
		{fleetBook(t, false, "Vans", "Buses"), "", "could be on any of the sheets Vans, Buses"},
		{fleetBook(t, false, "Vans"), "Cars", `there is no sheet "Cars"`},
	} {
		if got := describe(c.data, Options{Sheet: c.sheet}); !strings.Contains(got, c.want) {
			t.Errorf("got %q; want %q", got, c.want)
		}
	}
}

// repack copies a workbook, and leaves the part called name to write.
func repack(t *testing.T, data []byte, name string, write func(w *zip.Writer, content []byte)) []byte {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for _, part := range archive.File {
		if part.Name != name {
			must(t, w.Copy(part))
			continue
		}
		r, err := part.Open()
		must(t, err)
		content, err := io.ReadAll(r)
		must(t, err)
		write(w, content)
	}
	must(t, w.Close())
	return packed.Bytes()
}

// The parts here hold no valid data, so these refusals come before unpacking.
func TestHugeWorkbook(t *testing.T) {
	for _, c := range []struct {
		part string
		size uint64
		want string
	}{
		{"xl/worksheets/sheet2.xml", 5 << 30, "unpacks to more than the limit of 800 MB"},
		{"xl/styles.xml", 500 << 20, "over the limit of 100 MB"},
		{"xl/worksheets/sheet2.xml", 10, "the workbook cannot be read"}, // understated
	} {
		data := repack(t, fleetBook(t, false, "Vans"), c.part, func(w *zip.Writer, content []byte) {
			part, err := w.CreateRaw(&zip.FileHeader{
				Name: c.part, CompressedSize64: uint64(len(content)), UncompressedSize64: c.size,
			})
			must(t, err)
			_, err = part.Write(content)
			must(t, err)
		})
		if got := describe(data, Options{}); !strings.Contains(got, c.want) {
			t.Errorf("%s of %d bytes gives %q", c.part, c.size, got)
		}
	}
}

func TestDamagedSheetLosesNoRows(t *testing.T) {
	const name = "xl/worksheets/sheet2.xml"
	for _, damage := range []func(before, after string) string{
		func(before, _ string) string { return before },
		func(before, after string) string { return before + `<<row r="7"` + after },
	} {
		data := repack(t, fleetBook(t, false, "Vans"), name, func(w *zip.Writer, content []byte) {
			before, after, _ := strings.Cut(string(content), `<row r="7"`)
			part, err := w.Create(name)
			must(t, err)
			_, err = io.WriteString(part, damage(before, after))
			must(t, err)
		})
		if got := describe(data, Options{}); !strings.Contains(got, "save it again") {
			t.Errorf("got %q", got)
		}
	}
}

func BenchmarkWorkbook(b *testing.B) {
	book := excelize.NewFile()
	sheet, err := book.NewStreamWriter("Sheet1")
	must(b, err)
	must(b, sheet.SetRow("A1", []any{"id", "arrival", "energy_kwh"}))
	for row := 2; row <= 100_001; row++ {
		must(b, sheet.SetRow(fmt.Sprint("A", row), []any{fmt.Sprint("ev", row), 46218.5, 7.25}))
	}
	must(b, sheet.Flush())
	data, err := book.WriteToBuffer()
	must(b, err)
	b.ReportAllocs()
	for b.Loop() {
		_, err := Parse(data.Bytes(), "t.xlsx", Options{Columns: fleetColumns})
		must(b, err)
	}
}
