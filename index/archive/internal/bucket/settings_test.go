package bucket

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type environment map[string]string

func (e environment) get(name string) string { return e[name] }

func TestAddressIsReadOrRefused(t *testing.T) {
	for _, c := range []struct {
		text string
		env  environment
		want string
	}{
		{"s3://weather/a/b/?endpoint=http://127.0.0.1:7070/", nil, "s3://weather/a/b?endpoint=http://127.0.0.1:7070 us-east-1"},
		{"s3://weather?region=ap-northeast-2", nil, "s3://weather?endpoint=https://s3.ap-northeast-2.amazonaws.com ap-northeast-2"},
		{"s3://weather", environment{"AWS_ENDPOINT_URL": "http://[::1]:1", "AWS_REGION": "home"}, "s3://weather?endpoint=http://[::1]:1 home"},
		{"s3://weather", nil, "names no server"},
		{"weather", nil, "no archive's address"},
		{"s3://Weather?region=a", nil, "bucket's name"},
		{"s3://weather/a/../b?region=a", nil, "plain path"},
		{"s3://weather?region=a/b", nil, "region must be"},
		{"s3://weather?endpoint=localhost:9000", nil, "endpoint must be"},
		{"s3://id:hush@weather?region=a", nil, "takes no credentials"},
		{"s3://weather?endpoint=http://id:hush%40localhost", nil, "takes no credentials"},
		{"s3://weather?secret=hush", nil, "only the options"},
	} {
		a, err := ParseAddress(c.text, c.env.get)
		got := a.String() + " " + a.Region
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) || strings.Contains(got, "hush") {
			t.Errorf("%s gives %q, want %q", c.text, got, c.want)
		}
	}
}

func FuzzParseAddress(f *testing.F) {
	f.Add("s3://weather/a/b?endpoint=http://127.0.0.1:7070&region=home")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := ParseAddress(text, environment{}.get); err == nil && (a.Endpoint.Host == "" || a.Endpoint.User != nil || strings.HasPrefix(a.Prefix, "/")) {
			t.Fatalf("%q gives %+v", text, a)
		}
	})
}

func TestCredentialsComeFromTheVariablesOrTheFileAlone(t *testing.T) {
	home := t.TempDir()
	file, broken, ran := filepath.Join(home, ".aws", "credentials"), filepath.Join(home, "broken"), filepath.Join(home, "ran")
	if err := os.Mkdir(filepath.Dir(file), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		file: "[default]\naws_access_key_id = a\naws_secret_access_key=b#;/+\n[other]\naws_access_key_id=c\naws_secret_access_key=d\n" +
			"aws_session_token=e\n[program]\ncredential_process = touch " + ran + "\n",
		broken: "[default]\nhush\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		env     environment
		want    Credentials
		problem string
	}{
		{env: environment{"HOME": home, "AWS_ACCESS_KEY_ID": "x", "AWS_SECRET_ACCESS_KEY": "y"}, want: Credentials{"x", "y", ""}},
		{env: environment{"HOME": home}, want: Credentials{"a", "b#;/+", ""}},
		{env: environment{"AWS_SHARED_CREDENTIALS_FILE": file, "AWS_PROFILE": "other"}, want: Credentials{"c", "d", "e"}},
		{env: environment{"HOME": t.TempDir()}},
		{env: environment{"HOME": home, "AWS_SECRET_ACCESS_KEY": "hush"}, problem: "set both"},
		{env: environment{"AWS_ACCESS_KEY_ID": "x\r", "AWS_SECRET_ACCESS_KEY": "hush\r"}, problem: "line end"},
		{env: environment{"HOME": home, "AWS_PROFILE": "program"}, problem: "lacks aws_access_key_id"},
		{env: environment{"AWS_SHARED_CREDENTIALS_FILE": broken}, problem: "not an AWS credentials file"},
		{env: environment{"AWS_SHARED_CREDENTIALS_FILE": ran}, problem: "cannot read"},
	} {
		got, err := FindCredentials(c.env.get)
		if got != c.want || (err == nil) != (c.problem == "") || err != nil && (!strings.Contains(err.Error(), c.problem) || strings.Contains(err.Error(), "hush")) {
			t.Errorf("%v gives %v, %v", c.env, got, err)
		}
	}
	if _, err := os.Stat(ran); err == nil {
		t.Error("a program that the file names was run")
	}
}
