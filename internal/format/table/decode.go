package table

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"gridplan/internal/fault"
)

const utf8Mark = "\xef\xbb\xbf"

// Decode turns a text file into UTF-8 without a mark. Text that is not Unicode
// is read in the code page named, or else as Windows-1252, with guessed set.
// The result may share memory with data.
func Decode(data []byte, shown, codePage string) (text []byte, guessed bool, err error) {
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, false, fault.At(shown, 0, "save it as .xlsx without a password, or as CSV",
			"this is an old .xls workbook, or one with a password")
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return nil, false, fault.At(shown, 0, "unpack it first", "the file is compressed")
	}
	from := wideEncoding(data)
	if from == nil {
		data = bytes.TrimPrefix(data, []byte(utf8Mark))
		if !utf8.Valid(data) {
			guessed = codePage == ""
			if at := strayByte(data); guessed && at >= 0 {
				return nil, false, fault.At(shown, 1+bytes.Count(data[:at], []byte("\n")),
					"type that character again, and save the file as UTF-8",
					"the text is UTF-8, but for the byte %#x here", data[at])
			}
			from, err = CodePage(cmp.Or(codePage, "windows-1252"))
			if err != nil {
				return nil, false, &fault.Error{File: shown, Cause: err}
			}
		}
	}
	if from != nil {
		data, err = from.NewDecoder().Bytes(data)
		if err != nil {
			return nil, false, fault.At(shown, 0, "save it as UTF-8", "the text cannot be decoded: %w", err)
		}
	}
	for bytes.HasPrefix(data, []byte(utf8Mark)) {
		data = data[len(utf8Mark):]
	}
	data = bytes.TrimRight(data, "\x00\x1a")
	if at := bytes.IndexByte(data, 0); at >= 0 {
		return nil, false, fault.At(shown, 1+bytes.Count(data[:at], []byte("\n")), "save it as UTF-8 text",
			"this is not a text file: it holds a zero byte")
	}
	return data, guessed, nil
}

// strayByte finds the first invalid byte of text that is mostly UTF-8, which a
// code page would garble. It returns -1 for other text.
func strayByte(data []byte) int {
	first, lead := -1, 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		switch {
		case size > 1:
			lead++
		case r == utf8.RuneError:
			lead -= 2
			if first < 0 {
				first = at
			}
		}
		at += size
	}
	if lead < 0 {
		return -1
	}
	return first
}

// wideEncoding knows UTF-16 and UTF-32 by a mark, and UTF-16 also by the zero
// byte beside each Latin letter. It returns nil for anything else.
func wideEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	head := bytes.TrimRight(data[:min(len(data), 1024)], "\x00")
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// CodePage finds a single-byte encoding by a name such as "windows-1250",
// "cp850", "iso-8859-2" or "macintosh".
func CodePage(name string) (encoding.Encoding, error) {
	short := strings.NewReplacer("windows", "", "ibm", "", "codepage", "", "cp", "", "latin1", "iso88591")
	for _, page := range charmap.All {
		if short.Replace(Key(fmt.Sprint(page))) == short.Replace(Key(name)) {
			return page, nil
		}
	}
	return nil, fmt.Errorf("%q is not a known code page; name one such as windows-1250, or save the file as UTF-8",
		Clip(name))
}
