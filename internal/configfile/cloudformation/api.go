package cloudformation

import (
	"errors"

	"replgate/internal/configfile/iac"
	"replgate/translate"
)

// Detect reports whether the data is in this format.
func Detect([]byte) bool { return false }

// Read gives each source bucket's configuration.
func Read(string, []byte) ([]iac.Resource, error) { return nil, errors.ErrUnsupported }

// Write gives a fitted configuration in this format.
func Write(string, translate.Config, string) ([]byte, error) { return nil, errors.ErrUnsupported }
