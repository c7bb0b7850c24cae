package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	mitText = "Copyright the dep project\n\nPermission is hereby granted, free of charge, to any person obtaining a copy\nof this software"
	gplText = "GNU GENERAL PUBLIC LICENSE\n  Version 3, 29 June 2007"
	mplText = "Mozilla Public License Version 2.0\n\n1.12. \"Secondary License\"\n means either the GNU General Public License, Version 2.0, " +
		"the GNU\n Lesser General Public License, Version 2.1, the GNU Affero General\n Public License, Version 3.0, or any later versions of those\n licenses."
)

// project makes a program that imports the package a/b of one module, which has these files.
// Only the Go file named importer does so, and its name may tie it to a target.
func project(t *testing.T, dependency, importer string, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	write := func(name, text string) {
		require.NoError(t, os.MkdirAll(filepath.Dir(filepath.Join(folder, name)), 0o700))
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	write("go.mod", "module program\ngo 1.26\nrequire "+dependency+" v1.0.0\nreplace "+dependency+" => ./dep\n")
	write("main.go", "package main\nfunc main() {}\n")
	write(importer, "package main\nimport _ \""+dependency+"/a/b\"\n")
	write("dep/go.mod", "module "+dependency+"\n")
	write("dep/a/b/b.go", "package b\n")
	for name, text := range files {
		write("dep/"+name, text)
	}
	return folder
}

func TestALicenceThatBindsOrIsUnknownFailsTheCheck(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"GPL":                  {map[string]string{"COPYING": gplText}, `COPYING says "gnu general public license"`},
		"LGPL":                 {map[string]string{"LICENSE.md": "# GNU *Lesser* General\nPublic License"}, "lesser general public license"},
		"AGPL":                 {map[string]string{"LICENSE": "GNU AFFERO GENERAL PUBLIC LICENSE"}, "affero"},
		"SSPL":                 {map[string]string{"LICENSE": "Server Side Public License\nVERSION 1"}, "server side public license"},
		"an identifier":        {map[string]string{"LICENSE": mitText + "\nParts are LGPL-2.1-only."}, `"lgpl"`},
		"a rider":              {map[string]string{"LICENSE": "Commons Clause\n" + mitText}, "commons clause"},
		"in a notice":          {map[string]string{"LICENSE": mitText, "NOTICE": gplText}, "NOTICE says"},
		"in the package":       {map[string]string{"LICENSE": mitText, "a/b/LICENSE": gplText}, "a/b/LICENSE says"},
		"above the package":    {map[string]string{"LICENSE": mitText, "a/COPYING": gplText}, "a/COPYING says"},
		"beside the MPL":       {map[string]string{"LICENSE": mplText + gplText}, "LICENSE says"},
		"unknown":              {map[string]string{"LICENSE": "All rights reserved."}, "LICENSE is no known licence"},
		"missing":              {map[string]string{"README": mitText}, "has no licence file"},
		"only in a subfolder":  {map[string]string{"a/LICENSE": mitText}, "has no licence file"},
		"MPL without a reason": {map[string]string{"LICENSE": mplText}, "is under MPL-2.0"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			notices := filepath.Join(t.TempDir(), "notices")
			err := run(t.Context(), project(t, "example.com/dep", "use.go", c.files), ".", notices)
			require.ErrorContains(t, err, "example.com/dep v1.0.0: ")
			assert.ErrorContains(t, err, c.want)
			assert.NoFileExists(t, notices)
		})
	}
}

func TestAModuleCountsOnEveryTargetAndOnNoOther(t *testing.T) {
	files := map[string]string{"LICENSE": gplText}
	for _, importer := range []string{"use_linux_amd64.go", "use_linux_arm64.go", "use_darwin_amd64.go", "use_darwin_arm64.go"} {
		assert.ErrorContains(t, run(t.Context(), project(t, "example.com/dep", importer, files), ".", ""), "would bind", importer)
	}
	for _, importer := range []string{"use_windows.go", "use_test.go"} {
		assert.NoError(t, run(t.Context(), project(t, "example.com/dep", importer, files), ".", ""), importer)
	}
}

func TestTheNoticesHaveEveryLinkedTextAndTheSourceOfMPLModules(t *testing.T) {
	const dependency = "github.com/riverqueue/river/made-up"
	folder := project(t, dependency, "use.go", map[string]string{
		"LICENSE": mplText, "NOTICE": "Credit the dep project.", "a/LICENSE": mitText, "unlinked/LICENSE": gplText,
	})
	notices := filepath.Join(t.TempDir(), "notices")
	require.NoError(t, run(t.Context(), folder, ".", notices))
	text, err := os.ReadFile(notices)
	require.NoError(t, err)
	for _, want := range []string{
		mplText, mitText, "Credit the dep project.", "Go's runtime",
		dependency + "@v1.0.0 (the mover's job queue)", dependency + " v1.0.0: MIT, MPL-2.0",
	} {
		assert.Contains(t, string(text), want)
	}
	assert.NotContains(t, string(text), gplText)
}
