package batch

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// The limits of the results that a worker sends for one job.
const (
	maxResultFiles = 1000
	maxResultBytes = 16 << 30
)

var errTooLarge = lasting{fmt.Errorf("its results pass %d files or %d GiB; run it without NATS",
	maxResultFiles, maxResultBytes>>30)}

func pack(w io.Writer, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var bytes int64
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			bytes += info.Size()
		}
	}
	if len(entries) > maxResultFiles || bytes > maxResultBytes {
		return errTooLarge
	}
	archive := tar.NewWriter(w)
	return errors.Join(archive.AddFS(os.DirFS(dir)), archive.Close())
}

// unpack accepts only plain files with plain names, so nothing is written beyond dir.
func unpack(r io.Reader, dir string) error {
	archive, room := tar.NewReader(r), int64(maxResultBytes)
	for files := 0; ; files++ {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, io.LimitReader(r, 1<<20)) // the checksums come last
			return err
		}
		if err != nil {
			return err
		}
		if header.Typeflag != tar.TypeReg || !IsFileName(header.Name) {
			return lasting{fmt.Errorf("its results hold %q, which is not a plain file", header.Name)}
		}
		room -= header.Size
		if room < 0 || files >= maxResultFiles {
			return errTooLarge
		}
		if err := create(filepath.Join(dir, header.Name), func(w io.Writer) error {
			_, err := io.Copy(w, archive)
			return err
		}); err != nil {
			return err
		}
	}
}

// IsFileName reports whether name is that of a file in the working folder itself.
func IsFileName(name string) bool {
	return filepath.IsLocal(name) && name != "." && !strings.ContainsAny(name, `/\:`)
}
