package doctor

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"replgate/internal/config"
)

// secretFiles takes a nil cfg for a file with faults.
func secretFiles(configFile string, cfg *config.Config) []string {
	files := []string{filepath.Join(config.DataFolder, "keys.env")}
	if configFile != "" {
		files = config.SecretFiles(configFile)
	}
	if cfg != nil {
		files = append(files, cfg.TLS.KeyFile, cfg.AdminTLS.KeyFile)
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// checkSecretFiles passes over a missing file, which is a fault of the configuration already.
func checkSecretFiles(r *report, files []string) {
	var private []string
	for _, path := range files {
		switch info, err := os.Stat(path); {
		case err != nil:
		case info.Mode()&0o006 != 0 && othersReach(path):
			r.warn("secrets", fmt.Sprintf("%s holds a secret, and is open to every user of this machine (mode %04o)", path, info.Mode().Perm()),
				fmt.Sprintf("run chmod o-rw %s, and replace the secret if anyone may have read it", path))
		default:
			private = append(private, path)
		}
	}
	if len(private) > 0 {
		r.ok("secrets", "other users can't read %s", some(private))
	}
}

// othersReach reports whether every folder above a file lets all users through.
func othersReach(path string) bool {
	path, err := filepath.Abs(path)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	for err == nil && path != filepath.Dir(path) {
		path = filepath.Dir(path)
		var info os.FileInfo
		if info, err = os.Stat(path); err == nil && info.Mode()&0o001 == 0 {
			return false
		}
	}
	return true
}
