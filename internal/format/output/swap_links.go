package output

// No file system replaces many files in one step, but it can replace one link:
//
//  1. Each name in the directory becomes a link to shown/NAME in the stage, and
//     shown is a link to the folder that receives the earlier files.
//  2. One rename turns shown to the new files.
//  3. Each name is exchanged for the file that it leads to.
//
// So at every moment the names give all of the earlier files or all of the new.
// The third step also mends a swap that was cut short, on either side of the second.
// It exchanges because ext4 would flush a file that is renamed over another.

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"

	"gridplan/internal/format/scratch"
)

// The parts of a stage that is swapped by links.
const (
	linkJournal = "linked" // the names that may be links
	beforeDir   = "before" // the earlier files
	shownLink   = "shown"
	nextLink    = "next" // shownLink's replacement
)

// swapByLinks takes the first two steps. After an error the names give the earlier files.
func (s *stage) swapByLinks(names []string) error {
	if err := cmp.Or(s.writeJournal(linkJournal, names), os.Symlink(beforeDir, s.in(shownLink)),
		os.Symlink(newDir, s.in(nextLink))); err != nil {
		return err
	}
	for _, name := range names {
		if err := s.link(name); err != nil {
			return err
		}
	}
	return rename(s.in(nextLink), s.in(shownLink))
}

func (s *stage) link(name string) error {
	path := filepath.Join(s.dir, name)
	link, taken := path, scratch.Exists(path)
	if taken {
		link = s.in(beforeDir, name)
	}
	err := makeParent(link)
	if err == nil {
		err = os.Symlink(s.linkTarget(name), link)
	}
	if err == nil && taken {
		err = exchange(link, path)
	}
	return err
}

// linkTarget is relative, so that it survives a copy of the directory.
func (s *stage) linkTarget(name string) string {
	target, _ := filepath.Rel(s.dir, s.in(shownLink, name)) // the stage is in dir
	return strings.Repeat("../", strings.Count(name, "/")) + target
}

// resolveLinks is the third step. It removes the links that lead to no file.
func (s *stage) resolveLinks() error {
	for _, name := range s.readJournal(linkJournal) {
		path, file := filepath.Join(s.dir, name), s.in(shownLink, name)
		var err error
		switch target, _ := os.Readlink(path); {
		case target != s.linkTarget(name):
		case !scratch.Exists(file):
			err = os.Remove(path)
		case exchange(file, path) != nil:
			err = rename(file, path)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
