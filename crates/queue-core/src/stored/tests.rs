use crate::*;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::Debug;

fn read<T: DeserializeOwned>(json: &str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| error.to_string())
}

fn round_trip<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    assert_eq!(&read::<T>(&serde_json::to_string(value).unwrap()).unwrap(), value);
}

#[test]
fn exact_rates_contracts_and_parts_of_laws_come_back_whole() {
    let fine: Rate = "123456789012/987654321987s".parse().unwrap();
    assert_eq!(read::<Rate>(&serde_json::to_string(&fine).unwrap()).unwrap().exact(), fine.exact());
    let contract: Contract =
        read(r#"{"peak_rate": 100, "sustainable_rate": "600/min", "maximum_burst": 21}"#).unwrap();
    assert_eq!(contract.maximum_burst().unwrap().get(), 21);
    round_trip(&contract);
    let law = Pmf::geometric(1, 2.0).unwrap();
    round_trip(&law.trim(Probability::new(1e-3).unwrap()).given(|value| value > 2).unwrap());
    assert!(
        read::<Pmf>(r#"{"type": "part", "first": 0, "masses": [0.75, 0.75], "cut_mass": 0}"#)
            .is_err()
    );
    for law in [law.split(3).0, law.trim(Probability::new(1e-3).unwrap()), law.split(0).0, law] {
        round_trip(&law);
    }
}

#[test]
fn reading_validates_as_the_constructors_do() {
    let cases = [
        (r#"{"type": "poisson", "rate": -1}"#, "got -1"),
        (r#"{"type": "poisson", "rate": 1, "rat": 2}"#, "unknown field `rat`"),
        (
            r#"{"type": "slotted-renewal", "gaps": {"type": "table", "first": 1, "masses": [0.5, 0.4]}}"#,
            "sum to 0.9",
        ),
        (r#"{"type": "map", "d0": [[-1]], "d1": [[2]]}"#, "row 0"),
        (r#"{"type": "trace", "nanoseconds": [2, 1]}"#, "sort"),
    ];
    for (json, want) in cases {
        let message = read::<Traffic>(json).unwrap_err();
        assert!(message.contains(want), "{message}");
    }
    assert!(
        read::<Poisson>(r#"{"type": "periodic", "rate": 1}"#).unwrap_err().contains("periodic")
    );
}
