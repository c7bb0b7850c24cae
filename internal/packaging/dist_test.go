package packaging

import (
	"crypto/sha256"
	"debug/buildinfo"
	"debug/elf"
	"debug/macho"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	ownTarget = runtime.GOOS + "/" + runtime.GOARCH
	// unoptimized compiles and links the same code in about two thirds of the time.
	unoptimized = "GCFLAGS=all=-N -l -dwarf=false"
)

func binaryName(target string) string { return "replgate-" + strings.ReplaceAll(target, "/", "-") }

func digest(t *testing.T, path string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(read(t, path))))
}

func TestEveryWayToGetTheBinary(t *testing.T) {
	source, commit := releasedSource(t)
	in(t, source).run("make", "dist", "TARGETS="+ownTarget)
	released := filepath.Join(source, "dist", binaryName(ownTarget))
	clone := t.TempDir()
	in(t, clone).run("git", "clone", "--quiet", "file://"+source, ".")
	requireVersion := func(t *testing.T, binary, want string) {
		t.Helper()
		info := versionOf(t, binary)
		assert.Equal(t, []string{want, commit, ownTarget}, []string{info.Version, info.Commit, info.Platform})
	}

	t.Run("make dist", func(t *testing.T) {
		requireDist(t, filepath.Join(source, "dist"), ownTarget)
		requireVersion(t, released, release)
		assert.Equal(t, "replgate "+release+"\n", in(t, clone).run(released, "--version"))
		assert.Contains(t, in(t, clone).run(released, "version"), "commit "+commit)
		requireReplicates(t, released)
		requireSeesItsConfinement(t, released)
	})

	t.Run("make install in a clone", func(t *testing.T) {
		prefix := filepath.Join(t.TempDir(), "with space")
		in(t, clone).run("make", "install", "PREFIX="+prefix)
		installed := filepath.Join(prefix, "bin", "replgate")
		assert.Equal(t, digest(t, released), digest(t, installed), "two builds of one commit differ")
		requireReplicates(t, installed)
		requireSoundService(t, prefix)

		// As under sudo, whose PATH has no Go.
		stage, noGo := t.TempDir(), t.TempDir()
		write(t, filepath.Join(noGo, "go"), "#!/bin/sh\nexit 127\n", 0o755)
		in(t, clone, "PATH="+noGo+":"+os.Getenv("PATH")).run("make", "install", "PREFIX=/usr", "DESTDIR="+stage)
		assert.FileExists(t, filepath.Join(stage, "usr/bin/replgate"))
		assert.FileExists(t, filepath.Join(stage, "usr/share/doc/replgate/THIRD-PARTY-NOTICES.txt"))

		_, complaint, err := in(t, clone).try("make", "install", "PREFIX=~/.local")
		assert.Error(t, err)
		assert.Contains(t, complaint, "absolute path")
	})

	t.Run("go install in a clone", func(t *testing.T) {
		bin := t.TempDir()
		in(t, clone, "GOBIN="+bin).run("go", "install", "./cmd/replgate")
		requireVersion(t, filepath.Join(bin, "replgate"), release)
		requireReplicates(t, filepath.Join(bin, "replgate"))
	})

	t.Run("make in an archive", func(t *testing.T) {
		// It is unpacked inside another repository, which must not be taken for its own.
		outer := t.TempDir()
		in(t, outer).run("git", "init", "--quiet")
		in(t, source).run("git", "archive", "--prefix=unpacked/", "--output", filepath.Join(outer, "source.tar"), "HEAD")
		in(t, outer).run("tar", "-xf", "source.tar")
		in(t, filepath.Join(outer, "unpacked")).run("make", "build")
		requireVersion(t, filepath.Join(outer, "unpacked/bin/replgate"), release)
	})

	t.Run("make after an edit", func(t *testing.T) {
		write(t, filepath.Join(clone, "README.md"), "Changed", 0o644)
		in(t, clone).run("make", "build")
		requireVersion(t, filepath.Join(clone, "bin/replgate"), release+"+modified")
	})
}

func TestTheOtherTargetsBuild(t *testing.T) {
	all := strings.Fields(in(t, checkout).run("sed", "-n", "s/^TARGETS ?= //p", "Makefile"))
	require.ElementsMatch(t, []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64"}, all)
	others := slices.DeleteFunc(all, func(target string) bool { return target == ownTarget })
	folder := t.TempDir()
	in(t, checkout, unoptimized).run("make", "dist", "DIST="+folder, "TARGETS="+strings.Join(others, " "))
	requireDist(t, folder, others...)
}

func requireDist(t *testing.T, folder string, targets ...string) {
	t.Helper()
	names := []string{"LICENSE", "THIRD-PARTY-NOTICES.txt"}
	notices := read(t, filepath.Join(folder, "THIRD-PARTY-NOTICES.txt"))
	for _, target := range targets {
		names = append(names, binaryName(target))
		binary := filepath.Join(folder, binaryName(target))
		requireFormat(t, binary, target)
		build, err := buildinfo.ReadFile(binary)
		require.NoError(t, err)
		require.NotEmpty(t, build.Deps)
		for _, module := range build.Deps {
			assert.True(t, strings.Contains(notices, module.Path+" "+module.Version+": "), "the notices lack %s", module.Path)
		}
	}
	slices.Sort(names)
	var sums string
	for _, name := range names {
		sums += digest(t, filepath.Join(folder, name)) + "  " + name + "\n"
	}
	assert.Equal(t, sums, read(t, filepath.Join(folder, "SHA256SUMS")))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, len(names)+1)

	const apacheLicence = "cfc7749b96f63bd31c3c42b5c471bf756814053e847c10f3eb003417bc523d30"
	assert.Equal(t, apacheLicence, digest(t, filepath.Join(folder, "LICENSE")))
}

// requireFormat also requires that nothing need be installed: macOS has no static programs, but has its own libraries.
func requireFormat(t *testing.T, binary, target string) {
	t.Helper()
	system, processor, _ := strings.Cut(target, "/")
	if system == "linux" {
		file, err := elf.Open(binary)
		require.NoError(t, err)
		defer file.Close()
		assert.Equal(t, map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}[processor], file.Machine)
		for _, segment := range file.Progs {
			assert.NotContains(t, []elf.ProgType{elf.PT_INTERP, elf.PT_DYNAMIC}, segment.Type, target)
		}
		return
	}
	file, err := macho.Open(binary)
	require.NoError(t, err)
	defer file.Close()
	assert.Equal(t, map[string]macho.Cpu{"amd64": macho.CpuAmd64, "arm64": macho.CpuArm64}[processor], file.Cpu)
	libraries, err := file.ImportedLibraries()
	require.NoError(t, err)
	for _, library := range libraries {
		assert.Regexp(t, `^/(usr/lib|System/Library)/`, library)
	}
}
