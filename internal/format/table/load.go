package table

import (
	"bytes"
	"errors"
	"io"
	"io/fs"

	"gridplan/internal/fault"
	"gridplan/internal/format/sandbox"
)

// Load reads a whole file of at most maxBytes from fsys, or from the operating
// system if fsys is nil. The error for a missing file wraps [fs.ErrNotExist].
func Load(fsys fs.FS, name, shown string, maxBytes int64) ([]byte, error) {
	var file fs.File
	var err error
	if fsys == nil {
		file, err = sandbox.Open(name)
	} else {
		file, err = fsys.Open(name)
	}
	if err != nil {
		return nil, unreadable(shown, err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, unreadable(shown, err)
	}
	if info.IsDir() {
		return nil, fault.At(shown, 0, "name a file", "this is a folder")
	}
	if info.Size() <= maxBytes {
		data := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
		if _, err := data.ReadFrom(io.LimitReader(file, maxBytes+1)); err != nil {
			return nil, unreadable(shown, err)
		}
		if int64(data.Len()) <= maxBytes {
			return data.Bytes(), nil
		}
	}
	return nil, fault.At(shown, 0, "keep only the part that is needed", "the file is over the limit of %d MB",
		maxBytes>>20)
}

func unreadable(shown string, err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return fault.At(shown, 0, "check its name and folder", "%w", fs.ErrNotExist)
	}
	if refusal, ok := errors.AsType[*sandbox.Refusal](err); ok {
		return fault.At(shown, 0, refusal.Remedy, "%s", refusal.Cause)
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fault.At(shown, 0, "check the file and its permissions", "cannot be read: %w", err)
}
