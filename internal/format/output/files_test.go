package output

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func ExampleSummary() {
	var sum Summary
	sum.Text("status", "solved")
	sum.Float("cost", 12.345, 1)
	sum.Int("iterations", 7)
	if err := sum.File().Write(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// key,value
	// status,solved
	// cost,12.3
	// iterations,7
}

func TestSaveIsAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	save := func(ctx context.Context, files ...File) (listing string, err error) {
		folder, err := Begin(dir, nil)
		if err != nil {
			t.Fatal(err)
		}
		err = Save(ctx, folder, 0, files...)
		folder.Abort()
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			content, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
			listing += fmt.Sprintf("%s=%s ", entry.Name(), content)
		}
		return listing, err
	}
	if got, err := save(t.Context(), FileOf("a", []byte("1")), FileOf("b", []byte("1"))); err != nil ||
		got != "a=1 b=1 " {
		t.Fatalf("got %q, %v", got, err)
	}

	var undefined Summary
	undefined.Float("cost", math.NaN(), 2)
	got, err := save(t.Context(), FileOf("a", []byte("2")), File{Name: "b"}, undefined.File())
	if err == nil || !strings.Contains(err.Error(), "summary.csv") || got != "a=1 b=1 " {
		t.Errorf("with NaN in a result, got %q, %v", got, err)
	}

	if got, err := save(t.Context(), FileOf("a", []byte("2")), File{Name: "b"}); err != nil || got != "a=2 " {
		t.Errorf("with b no longer a result, got %q, %v", got, err)
	}
}
