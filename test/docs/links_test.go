package docs

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
	citedTest   = regexp.MustCompile("`(Test[A-Z]\\w*)`")
	testFunc    = regexp.MustCompile(`(?m)^func (Test\w+)\(`)
)

func TestTheReadmeListsEveryPage(t *testing.T) {
	files, err := fs.Glob(os.DirFS(root), "docs/*.md")
	must(t, err)
	pages := manual(t)
	for _, file := range files {
		if !slices.ContainsFunc(pages, func(p page) bool { return p.path == file }) {
			t.Errorf("the README's table lacks %s", file)
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for _, p := range manual(t) {
		for _, target := range link.FindAllStringSubmatch(p.prose(), -1) {
			if strings.Contains(target[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(target[1], "#")
			file = path.Join(path.Dir(p.path), file)
			if strings.HasPrefix(target[1], "#") {
				file = p.path
			}
			if _, err := os.Stat(filepath.Join(root, file)); err != nil {
				t.Errorf("%s links to %s: %v", p.path, target[1], err)
			} else if anchor != "" && !slices.Contains(readPage(t, file).anchors(), anchor) {
				t.Errorf("%s links to %s, which has no such heading", p.path, target[1])
			}
		}
	}
}

// anchors names the headings as GitHub does.
func (p page) anchors() (all []string) {
	for _, title := range heading.FindAllStringSubmatch(p.prose(), -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-"))
	}
	return all
}

func TestOnlyTheGuaranteesCiteTestsAndThoseExist(t *testing.T) {
	exists := map[string]bool{}
	must(t, fs.WalkDir(os.DirFS(root), ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case strings.HasSuffix(file, "_test.go"):
			for _, name := range testFunc.FindAllStringSubmatch(readPage(t, file).text, -1) {
				exists[name[1]] = true
			}
		}
		return nil
	}))
	for _, p := range manual(t) {
		for _, name := range citedTest.FindAllStringSubmatch(p.prose(), -1) {
			if p.name() != "guarantees" {
				t.Errorf("%s cites %s, which belongs in the guarantees' table of evidence", p.path, name[1])
			} else if !exists[name[1]] {
				t.Errorf("%s cites %s, which does not exist", p.path, name[1])
			}
		}
	}
}

// A block in another language, such as "bash" or "console", would silently not be run.
func TestBlocksAreRunOrDataOrExcused(t *testing.T) {
	data := []string{"json", "ini", "nginx", "journal", "mermaid", "text"}
	for _, p := range manual(t) {
		for _, s := range p.snippets() {
			if !s.runs() && !slices.Contains(data, s.language) && !excused.MatchString(s.code) {
				t.Errorf("%s:%d: a block of %q is not run, and does not say so", p.path, s.line, s.language)
			}
		}
	}
}
