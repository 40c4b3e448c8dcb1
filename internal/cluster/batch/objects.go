package batch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"path/filepath"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/nats-io/nats.go/jetstream"

	"gridplan/internal/format/sandbox"
	"gridplan/internal/format/scratch"
)

// put stores what write produces, compressed. If write fails, nothing is stored.
func (s *stores) put(ctx context.Context, name string, write func(io.Writer) error) error {
	r, w := io.Pipe()
	defer r.Close()
	go func() {
		packed, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
		err := write(packed)
		if err == nil {
			err = packed.Close()
		}
		w.CloseWithError(err)
	}()
	_, err := s.objects.Put(ctx, jetstream.ObjectMeta{Name: name}, fullReader{r})
	return err
}

// A fullReader fills each buffer, because the store sends a message for each read.
type fullReader struct{ io.Reader }

func (f fullReader) Read(buffer []byte) (int, error) {
	n, err := io.ReadFull(f.Reader, buffer)
	if err == io.ErrUnexpectedEOF {
		err = io.EOF
	}
	return n, err
}

// get gives read what put stored.
func (s *stores) get(ctx context.Context, name string, read func(io.Reader) error) error {
	const slowestBytesPerSecond = 100_000
	info, err := s.objects.GetInfo(ctx, name)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(20+info.Size/slowestBytesPerSecond)*time.Second)
	defer cancel()
	object, err := s.objects.Get(ctx, name)
	if err != nil {
		return err
	}
	defer object.Close()
	unpacked, err := gzip.NewReader(object)
	if err != nil {
		return err
	}
	return read(unpacked)
}

// has reports whether an object is there, and will be for days yet.
func (s *stores) has(ctx context.Context, name string) (bool, error) {
	info, err := s.objects.GetInfo(ctx, name)
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return false, nil
	}
	return err == nil && time.Since(info.ModTime) < retention/2, err
}

var errChanged = errors.New("changed while the batch ran; run the batch again")

// copyChecked copies a file that should have so many bytes, and the given digest.
func copyChecked(w io.Writer, r io.Reader, bytes int64, digest string) error {
	hash := sha256.New()
	if _, err := io.Copy(io.MultiWriter(w, hash), io.LimitReader(r, bytes+1)); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != digest {
		return lasting{errChanged}
	}
	return nil
}

// fetch puts a job's inputs into dir, each under its digest.
func (s *stores) fetch(ctx context.Context, inputs sandbox.Trace, dir string) error {
	files, room := 0, int64(sandbox.MaxBytes)
	for _, input := range inputs {
		path := filepath.Join(dir, input.SHA256)
		if !sandbox.IsDigest(input.SHA256) || scratch.Exists(path) {
			continue
		}
		files++
		if files > sandbox.MaxFiles || input.Bytes < 0 || input.Bytes > room {
			return lasting{errors.New("its inputs are too large")}
		}
		room -= input.Bytes
		err := s.get(ctx, "in/"+input.SHA256, func(r io.Reader) error {
			return create(path, func(w io.Writer) error { return copyChecked(w, r, input.Bytes, input.SHA256) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}
