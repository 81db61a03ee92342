package bucket

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"gopkg.in/ini.v1"
)

// Credentials sign requests. The zero value makes anonymous ones.
type Credentials struct{ ID, Secret, Token string }

// FindCredentials reads the AWS variables, or else the credentials file.
//
// minio-go's own providers are not used: even the one for the file may run a
// program or call a sign-on service, and others ask a metadata address.
func FindCredentials(getenv func(string) string) (Credentials, error) {
	c := Credentials{getenv("AWS_ACCESS_KEY_ID"), getenv("AWS_SECRET_ACCESS_KEY"), getenv("AWS_SESSION_TOKEN")}
	switch {
	case strings.ContainsFunc(c.ID+c.Secret+c.Token, unicode.IsControl):
		return Credentials{}, errors.New("AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY or AWS_SESSION_TOKEN has a line end or another control character; remove it")
	case c.ID != "" && c.Secret != "":
		return c, nil
	case c.ID != "" || c.Secret != "":
		return Credentials{}, errors.New("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set; set both")
	}
	name, profile := getenv("AWS_SHARED_CREDENTIALS_FILE"), getenv("AWS_PROFILE")
	optional := name == "" && profile == ""
	if name == "" {
		name = filepath.Join(cmp.Or(getenv("HOME"), "/"), ".aws", "credentials")
	}
	text, err := os.ReadFile(name)
	if optional && errors.Is(err, fs.ErrNotExist) {
		return Credentials{}, nil
	} else if err != nil {
		return Credentials{}, fmt.Errorf("cannot read the archive's credentials: %w", err)
	}
	file, err := ini.LoadSources(ini.LoadOptions{SpaceBeforeInlineComment: true}, text)
	if err != nil { // which would quote the line
		return Credentials{}, fmt.Errorf("%s is not an AWS credentials file; want [default] and then lines of NAME = VALUE", name)
	}
	profile = cmp.Or(profile, "default")
	value := func(key string) string { return file.Section(profile).Key(key).Value() }
	if c = (Credentials{value("aws_access_key_id"), value("aws_secret_access_key"), value("aws_session_token")}); c.ID == "" || c.Secret == "" {
		return Credentials{}, fmt.Errorf("the profile %q in %s lacks aws_access_key_id or aws_secret_access_key; "+
			"add them, or choose another with AWS_PROFILE", profile, name)
	}
	return c, nil
}
