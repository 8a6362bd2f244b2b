package release

import (
	"bytes"
	"context"
	"fmt"
	"go/types"
	"strings"

	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

const module = "github.com/tallystick/tallystick/"

// publicPackages loads the packages of a source tree that users may import.
func publicPackages(ctx context.Context, root string) ([]*packages.Package, error) {
	listed, err := packages.Load(&packages.Config{Context: ctx, Dir: root, Mode: packages.NeedName}, "./...")
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, p := range listed {
		if p.Name != "main" && !strings.HasPrefix(p.PkgPath, module+"test/") && !strings.Contains(p.PkgPath+"/", "/internal/") {
			paths = append(paths, p.PkgPath)
		}
	}
	loaded, err := packages.Load(&packages.Config{Context: ctx, Dir: root, Mode: packages.NeedName | packages.NeedTypes}, paths...)
	if err == nil && packages.PrintErrors(loaded) > 0 {
		err = fmt.Errorf("the packages in %s do not compile", root)
	}
	return loaded, err
}

// apiFile names the file that holds a package's exported declarations.
func apiFile(p *types.Package) string {
	return apiFolder + "/" + strings.ReplaceAll(strings.TrimPrefix(p.Path(), module), "/", ".")
}

func (r *recorder) saveAPI(ctx context.Context) error {
	public, err := publicPackages(ctx, r.Source)
	if err != nil {
		return err
	}
	for _, p := range public {
		var exported bytes.Buffer
		if err := gcexportdata.Write(&exported, p.Fset, p.Types); err != nil {
			return err
		}
		if err := r.save(apiFile(p.Types), exported.Bytes()); err != nil {
			return err
		}
	}
	return nil
}
