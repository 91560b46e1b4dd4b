"""The packed forward and backward passes against transformers' own."""

import numpy as np
import pytest
import torch
import transformers

from chordrep.checkpoints.architectures import create_model
from chordrep.chords.vocabulary import Vocabulary
from chordrep.network import packing
from chordrep.network.attention import attend
from chordrep.network.dropout import Masks
from chordrep.network.fast import FastNetwork, supports
from chordrep.network.stock import StockNetwork
from chordrep.settings import Size

CPU = torch.device("cpu")
SMALL = {
    "vocab_size": 30,
    "hidden_size": 16,
    "num_hidden_layers": 2,
    "num_attention_heads": 2,
    "intermediate_size": 24,
    "max_position_embeddings": 44,
    "initializer_range": 0.3,
}
RELATIVE = {"relative_attention": True, "pos_att_type": ["c2p", "p2c"]}
CONFIGS = {
    "roberta": transformers.RobertaConfig(**SMALL),
    "absolute": transformers.DebertaV2Config(**SMALL, type_vocab_size=2),
    "ours": transformers.DebertaV2Config(
        **SMALL, **RELATIVE, position_biased_input=False, norm_rel_ebd="layer_norm"
    ),
    "clamped": transformers.DebertaV2Config(**SMALL, **RELATIVE, max_relative_positions=6),
    "buckets": transformers.DebertaV2Config(
        **SMALL, **RELATIVE, position_buckets=8, share_att_key=True
    ),
}


def random_model(name):
    torch.manual_seed(0)
    model = transformers.AutoModelForMaskedLM.from_config(CONFIGS[name]).eval()
    for parameter in model.parameters():
        parameter.data += 0.1 * torch.randn_like(parameter)  # biases start at zero
    return model


def outputs_and_gradients(model, network):
    rng = np.random.default_rng(1)
    sequences = [rng.integers(5, 30, length) for length in (3, 42, 8, 17, 8, 21, 40, 5)]
    model.zero_grad()
    states, logits = network(sequences, [np.arange(1, len(ids), 3) for ids in sequences])
    means = states.mean(boundaries=False)
    (logits.log_softmax(-1)[:, 7].sum() + means.sin().sum()).backward()
    gradients = torch.cat([parameter.grad.flatten() for parameter in model.parameters()])
    return means.detach(), logits.detach(), gradients


@pytest.mark.parametrize("name", CONFIGS)
@pytest.mark.parametrize("block_tokens", [48, 2048])
def test_states_logits_and_gradients_equal_stock(name, block_tokens, monkeypatch):
    monkeypatch.setattr(packing, "CPU_BLOCK_TOKENS", block_tokens)
    model = random_model(name)
    config = model.config.to_dict()
    assert supports(config)
    fast = FastNetwork(config, dict(model.named_parameters()), torch.float32)
    stock = StockNetwork(model, torch.float32)
    torch.testing.assert_close(
        outputs_and_gradients(model, fast),
        outputs_and_gradients(model, stock),
        atol=2e-4,
        rtol=1e-3,
    )


def test_bf16_points_the_same_way_as_fp32():
    model = random_model("ours")
    fast = FastNetwork(model.config.to_dict(), dict(model.named_parameters()), torch.bfloat16)
    exact = outputs_and_gradients(model, StockNetwork(model, torch.float32))
    for ours, theirs in zip(outputs_and_gradients(model, fast), exact, strict=True):
        assert torch.cosine_similarity(ours.flatten(), theirs.flatten(), dim=0) > 0.995


def test_attention_gradient_with_dropout_matches_finite_differences():
    blocks, _ = packing.pack([np.arange(5), np.arange(3)], 0, CPU)
    generator = torch.Generator().manual_seed(0)
    qkv = torch.randn(16, 12, dtype=torch.float64, generator=generator, requires_grad=True)
    distances = torch.randn(4, 16, 2, dtype=torch.float64, generator=generator, requires_grad=True)
    mask = 2.0 * (torch.rand(4, 8, 8, generator=generator, dtype=torch.float64) < 0.5).double()
    assert torch.autograd.gradcheck(
        lambda a, b: attend(a, b, blocks[0].groups, 2, 0.4, lambda _: mask), (qkv, distances)
    )


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
def test_dropout_masks_are_unbiased_independent_and_repeatable(dtype):
    masks = Masks(0, dtype, CPU)
    masks.reseed(7)
    first, second = (masks.draw((1000, 500), 0.1).float().flatten() for _ in range(2))
    assert (first == 0).float().mean() == pytest.approx(0.1, abs=0.003)
    assert first.mean() == pytest.approx(1, abs=0.002)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.01
    masks.reseed(7)
    assert torch.equal(masks.draw((1000, 500), 0.1).float().flatten(), first)


def test_dropout_spreads_states_as_stock_dropout_does():
    model = random_model("ours").train()
    config, weights = model.config.to_dict(), dict(model.named_parameters())
    fast = FastNetwork(config, weights, torch.float32, Masks(0, torch.float32, CPU))
    with torch.no_grad():
        ours, theirs = (
            network([np.arange(5, 13)] * 2000)[0].hidden.view(2000, -1).var(dim=0).mean().item()
            for network in (fast, StockNetwork(model, torch.float32))
        )
    assert ours == pytest.approx(theirs, rel=0.1)


@pytest.mark.parametrize(
    "change", [{"conv_kernel_size": 3}, {"pos_att_type": ["c2p"]}, {"hidden_act": "relu"}]
)
def test_other_architectures_are_left_to_transformers(change):
    assert not supports(CONFIGS["ours"].to_dict() | change)


def test_deberta_has_the_published_number_of_parameters():
    vocabulary = Vocabulary.of(map(str, range(3225)))
    assert create_model("deberta", Size(), vocabulary).num_parameters() == 4_713_886
