// Command cmd records a release for the tests of package release. Run it from the root of the checkout.
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"path/filepath"

	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/release"
)

func main() {
	name := flag.String("name", "", "the release's version")
	binary := flag.String("binary", "bin/tallystick", "the released program")
	source := flag.String("source", ".", "the root of its source")
	flag.Parse()
	url := os.Getenv(pgtest.Variable)
	if *name == "" || url == "" {
		log.Fatalf("give -name, and set %s", pgtest.Variable)
	}
	folder := filepath.Join("test", "release", "testdata", *name)
	if err := release.Record(context.Background(), release.Options{Binary: *binary, Source: *source, DatabaseURL: url, Folder: folder}); err != nil {
		log.Fatal(err)
	}
}
