use super::*;

const VERSION_1: &str = include_str!("../../tests/models/version-1.toml");

#[test]
fn every_form_of_version_1_is_read_and_survives_rewriting() {
    let model: Model = VERSION_1.parse().unwrap();
    let Traffic::Superposition(mix) = model.traffic() else { panic!("{model:?}") };
    let rates = mix
        .classes()
        .iter()
        .map(|(source, count)| source.mean_rate().unwrap().get() * *count as f64);
    let want = [20.0, 5.0, 3.0, 2.0, 2.0, 2.0].into_iter().chain([1.0; 16]);
    assert_eq!(mix.classes().len(), 22);
    for (class, (got, want)) in rates.zip(want).enumerate() {
        assert!((got / want - 1.0).abs() < 1e-12, "class {class}: {got}");
    }
    assert_eq!(model.service().unwrap().mean().get(), 0.01);
    assert_eq!(model.to_toml().unwrap().parse::<Model>().unwrap(), model);
    assert_eq!(
        format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n")).parse::<Model>().unwrap(),
        model
    );
}

#[test]
fn a_description_stays_text() {
    let model: Model = VERSION_1.parse().unwrap();
    let model = model.with_description("\"\"\"\n[service]\ntype = 'constant' # \u{7}");
    assert_eq!(model.to_toml().unwrap().parse::<Model>().unwrap(), model);
}

#[test]
fn a_faulty_file_gets_its_line_and_the_value() {
    let cases = [
        ("version = 2\nfuture = true", "line 1: the version is 2"),
        ("[traffic]\ntype = 'poisson'\nrate = 1", "the version is missing"),
        ("version = 1\n\n[traffic]\ntype = 'poisson'\nrate = nan", "line 3: rate must be"),
        ("version = 1\n[traffic\n", "line 2"),
    ];
    for (text, want) in cases {
        let message = text.parse::<Model>().unwrap_err().to_string();
        assert!(message.contains(want), "{message}");
    }
}

#[test]
fn saving_replaces_the_file_and_leaves_nothing_beside_it() {
    let folder = std::env::temp_dir().join(format!("teletraffic-model-{}", std::process::id()));
    let (path, model) = (folder.join("model.toml"), VERSION_1.parse::<Model>().unwrap());
    assert!(model.save(&path).unwrap_err().to_string().contains("cannot be written"));
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(&path, "earlier").unwrap();
    model.save(&path).unwrap();
    assert_eq!((Model::load(&path).unwrap(), folder.read_dir().unwrap().count()), (model, 1));
    std::fs::remove_dir_all(folder).unwrap();
}
